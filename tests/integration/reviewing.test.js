// Compares the lists in REVIEWING.md with the code that ships, in both directions. The code is read, not run: a new call
// is noticed by its literal path, program or method, or by being its module's first call of that kind.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import {test} from 'node:test';

import ts from 'typescript';

import {nodesOf, parse} from '../../scripts/build/syntax.js';
import {ROOT} from './helpers.js';
import {partsOf, placesNamedIn} from './parts.js';

const read = name => fs.readFileSync(path.join(ROOT, name), 'utf8');
const PAGE = read('REVIEWING.md');

const [whole, core] = ['dist-extension', 'dist-core'].map(partsOf);

/** Every part of either form, by the name of its source. The two forms have a few entries that differ under the same name. */
const modules = [...whole, ...core.filter(({name, place}) => !place.includes('#') || !whole.some(part => part.name === name))]
    .map(({name, text}) => ({name, nodes: nodesOf(parse(name, text))}));

// Reading the page

const spansIn = text => Array.from(text.replace(/^```[^]*?^```$/gm, '').matchAll(/`([^`]+)`/g), ([, span]) => span);

/** The text under a heading, with its subsections. */
function section(title) {
    const [, marks, rest] = PAGE.split(new RegExp(`^(#+) ${title.replace(/[()]/g, '\\$&')}$`, 'm'));
    assert.ok(rest, `REVIEWING.md has no heading "${title}"`);
    return rest.split(new RegExp(`^#{1,${marks.length}} `, 'm'))[0];
}

/** The rows of a section's tables. Each has the code spans of its cells, and as `where` those of its last cell. */
function rowsOf(title) {
    const lines = section(title).replace(/^\|.*\n\|-.*\n/gm, '').match(/^\|.*/gm);
    return lines.map(line => {
        const cells = line.split('|').slice(1, -1).map(spansIn);
        return {cells, subjects: cells[0], where: cells.at(-1)};
    });
}

/** Both arguments are lists of facts, as text. */
function assertSame(inCode, onPage) {
    assert.ok(inCode.length > 0, 'Nothing was found in the code');
    const lacking = (facts, others) => [...new Set(facts)].filter(fact => !others.includes(fact));
    assert.deepEqual({notOnThePage: lacking(inCode, onPage), notInTheCode: lacking(onPage, inCode)}, {notOnThePage: [], notInTheCode: []});
}

const fact = (subject, module) => `${subject} in ${module}`;

// Reading the code

const isText = node => ts.isStringLiteralLike(node) || ts.isTemplateExpression(node);

/** The text of a string, with * for each part of it that varies. */
function textOf(node) {
    return ts.isTemplateExpression(node) ? [node.head, ...node.templateSpans.map(span => span.literal)].map(part => part.text).join('*') : node.text;
}

/** The strings of a module, other than the names of the modules that it imports. */
function stringsOf({nodes}) {
    return nodes.filter(node => isText(node) && node !== node.parent.moduleSpecifier).map(textOf);
}

function callsOf({nodes}, callee) {
    return nodes.filter(node => ts.isCallExpression(node) && callee.test(node.expression.getText()));
}

/** One argument of each such call, which has to be written out for this test to check it. */
function argumentsOf(module, callee, index) {
    return callsOf(module, callee).map(call => {
        assert.ok(isText(call.arguments[index]), `${module.name} has a call that this test cannot read: ${call.getText()}`);
        return textOf(call.arguments[index]);
    });
}

/** The first element of each array that begins with a string. */
function headsOf({nodes}) {
    const heads = nodes.filter(ts.isArrayLiteralExpression).map(array => array.elements[0]);
    return heads.filter(head => head && isText(head)).map(textOf);
}

/** The names that a module takes from GLib and Gio, as in "Gio.File". */
function platformNamesOf({nodes}) {
    return nodes.filter(ts.isPropertyAccessExpression).map(node => node.getText()).filter(name => /^(Gio|GLib)\.\w+$/.test(name));
}

const namesOf = list => list.map(({name}) => name);
const usersOf = pattern => namesOf(modules.filter(module => platformNamesOf(module).some(name => pattern.test(name))));

/** The parts of GLib and Gio that reach outside the process. */
const OUTSIDE = {
    programs: /^(Gio\.Subprocess(Launcher)?|GLib\.(spawn|find_program)\w*)$/,
    bus: /^Gio\.(DBus\w*|BusType|d?bus_\w+)$/,
    sockets: /^Gio\.\w*Socket\w*$/,
    files: /^Gio\.(File|Resource|resources_register)$/,
};

/** The other parts of Gio that the library uses. */
const HARMLESS = new RegExp(`^Gio\\.(${[
    'Application', 'BufferedInputStream', 'Cancellable', 'DataInputStream', 'Emblem', 'File(AttributeStatus|CreateFlags|Info|QueryInfoFlags)',
    '\\w*Icon', 'IOErrorEnum', 'io_error_quark', 'SimpleAction', 'SubprocessFlags', 'Task', 'UnixFDList',
].join('|')})$`);

test('the code uses no part of Gio that these tests know nothing of', () => {
    const isKnown = name => [HARMLESS, ...Object.values(OUTSIDE)].some(pattern => pattern.test(name));
    const unknown = modules.flatMap(platformNamesOf).filter(name => name.startsWith('Gio.') && !isKnown(name));
    assert.deepEqual(unknown, [], 'If it reaches outside the process, describe it in REVIEWING.md. If not, add it to HARMLESS');
});

// Names

for (const [form, parts] of [['dist-extension', whole], ['dist-core', core]]) {
    const page = read(`${form}/REVIEWING.md`);

    test(`${form}: each place that its page names is there, and the page's lines are short`, () => {
        const places = parts.flatMap(({file, place}) => [file, place]);
        const named = placesNamedIn(spansIn(page).join(' '));
        assert.ok(named.some(place => place.includes('#')));
        assert.deepEqual(named.filter(place => !places.includes(place)), []);
        assert.deepEqual(page.split('\n').filter(line => line.length >= 200), []);
    });

    test(`${form}: its page is the repository's, with the places in the copy, and without the rows of what the copy lacks`, () => {
        const placeOf = name => [...parts, ...whole].find(part => [part.name, part.file].includes(name))?.[name.endsWith('.ts') ? 'place' : 'file'];
        const isThere = name => parts.some(part => [part.name, part.file].includes(name));
        const isWanted = line => {
            const named = spansIn(line).filter(span => /^[a-z][\w/-]*\.[jt]s$/.test(span));
            return !line.startsWith('|') || named.length === 0 || named.some(isThere);
        };
        assert.equal(page, PAGE.split('\n').filter(isWanted).join('\n').replace(/(?<=`)[\w/-]+\.ts(?=`)/g, placeOf));
    });
}

test('each source that the page names ships', () => {
    const named = spansIn(PAGE).filter(span => span.endsWith('.ts'));
    assert.ok(named.length > 0);
    assert.deepEqual(named.filter(name => !namesOf(whole).includes(name)), []);
});

test('it says what each file is', () => {
    assertSame([...whole, ...core].map(({file}) => file), rowsOf('Where things are').flatMap(({subjects}) => subjects));
});

test('each function and option that it names is in the code', () => {
    const words = new Set(modules.flatMap(({nodes}) => nodes.filter(ts.isIdentifier).map(node => node.text)));
    const functions = spansIn(PAGE).filter(span => span.endsWith('()')).map(span => /(\w+)\(\)$/.exec(span)[1]);
    const options = Array.from(PAGE.matchAll(/option `(\w+)`/g), ([, name]) => name);
    const extensionsOwn = ['enable', 'disable'];
    assert.ok(functions.length > 0 && options.length > 0);
    assert.deepEqual([...functions, ...options].filter(name => !words.has(name) && !extensionsOwn.includes(name)), []);
});

test('it names the GObject classes, those of the core first', () => {
    const classesOf = form => modules.filter(({name}) => form.some(part => part.name === name)).flatMap(module => argumentsOf(module, /^registerType$/, 1));
    const [ofCore, ofFeatures] = section('What destroy() leaves').split('The whole library also has').map(text => text.match(/(?<=`GjsWorkers)\w+/g));
    assertSame(classesOf(core), ofCore);
    assertSame(classesOf(whole), [...ofCore, ...ofFeatures]);
});

test('it names the typelibs that no import shows', () => {
    const loaded = modules.flatMap(module => {
        const code = callsOf(module, /^Reflect\.get$/).map(call => call.getText());
        const members = module.nodes.filter(ts.isPropertyAccessExpression).map(node => node.getText());
        return [...code, ...members].flatMap(text => /^(?:Reflect\.get\(imports\.gi, '|imports\.gi\.)([A-Z]\w+)/.exec(text)?.[1] ?? []);
    });
    assertSame(loaded, rowsOf('Code that may surprise you').flatMap(({subjects}) => subjects).filter(span => /^[A-Z]\w+$/.test(span)));
});

test('it says that models wrote the code, and links the rules of both stores', () => {
    assert.match(PAGE, /written by AI models[^]*\(https:\/\/gjs\.guide\/[^]*\(https:\/\/docs\.flathub\.org\//);
});

// Programs

const SPAWN = /^spawn$/;
const starters = modules.filter(module => callsOf(module, SPAWN).length > 0);

function programsSoughtBy(module) {
    return callsOf(module, /^(findProgram|placesFor)$/).map(call => call.arguments[0]).filter(isText).map(textOf);
}

const allSought = modules.flatMap(programsSoughtBy);

/** The programs that a module looks for, or names by their path. One that starts programs may name them in two more ways. */
function programsOf(module) {
    const byPath = stringsOf(module).flatMap(text => /\/s?bin\/([\w-]+)$/.exec(text)?.[1] ?? []);
    const programs = [...programsSoughtBy(module), ...byPath];
    if (!starters.includes(module))
        return programs;

    // A program's name may head a list of arguments, or be that of a variable with a path that another module has found.
    const heads = headsOf(module).filter(head => /^[a-z][\w-]*$/.test(head));
    const variables = module.nodes.filter(ts.isIdentifier).map(node => node.text).filter(name => allSought.includes(name));
    return [...programs, ...heads, ...variables];
}

test('it lists the programs', () => {
    const listed = rowsOf('Programs').flatMap(({subjects, where}) => subjects.map(program => fact(program, where)));
    assertSame(modules.flatMap(module => programsOf(module).map(program => fact(program, module.name))), listed);
});

test('every program is started by spawn(), which is called as often as the page says, from modules that it lists', () => {
    assert.deepEqual(usersOf(OUTSIDE.programs), ['platform/spawn.ts']);
    assert.match(section('Programs'), new RegExp(`calls it in ${starters.flatMap(module => callsOf(module, SPAWN)).length} places`));
    const listed = rowsOf('Programs').flatMap(({where}) => where);
    assert.deepEqual(namesOf(starters).filter(name => !listed.includes(name)), []);
});

const blocks = Array.from(section('Programs').matchAll(/^```text\n([^]*?)\n```$/gm), ([, text]) => text);
const isShellLine = text => /; [a-z]/.test(text);

test('it quotes the lines that shells run', () => {
    const [, shellLines] = blocks;
    assertSame(starters.flatMap(stringsOf).filter(isShellLine), shellLines.split('\n'));
});

test('it gives the tools of a worker\'s command in order, with their fixed arguments', () => {
    const launch = modules.find(({name}) => name === 'process/launch.ts');
    const isTool = ({elements: [head]}) => head && programsOf(launch).includes(head.getText());
    const tools = launch.nodes.filter(ts.isArrayLiteralExpression).filter(isTool);
    const words = tools.map(({elements: [head, ...args]}) => [head.getText(), ...args.map(arg => isText(arg) ? textOf(arg) : 'N')].join(' '));
    const [command] = blocks;
    assert.deepEqual(command.split('  ').slice(0, -1), words);
});

// Files

/** The calls that touch a file without a Gio.File: the library's own that take any path, and GLib's. */
const FILE_CALL = new RegExp([
    '^(readText|readBytes|listFolder|stampOf|exists)$',
    '^GLib\\.(file_\\w+|dir_\\w+|mk\\w+|open|creat|unlink|remove|rename|rmdir|chdir|chmod|access|\\w+\\.(open|new_file)|MappedFile\\.new)$',
].join('|'));

/** These methods of a Gio.File, and functions of GLib, write. */
const WRITING_CALL = /\.(create_readwrite|open_readwrite|append_to|replace_|make_directory|make_symbolic|file_set_|mkdir|new_tmp|trash)\w*$/;

/** These modules use a Gio.File only to make, compare or copy a URI. */
const ONLY_URIS = ['api/references.ts', 'features/values/gio.ts'];

/** Strings that look like paths, and are only compared with one, or are part of one that is listed. */
const NOT_PATHS = [
    fact('/host/process.js', 'process/program.ts'),
    fact('/girepository-1.0', 'platform/search-paths.ts'),
    fact('*/src', 'features/app-package/host.ts'),
    fact('*/task/*', 'features/cpu-priority/host.ts'),
    fact('/proc/self/*', 'worker/system.ts'),
];

function pathsOf(module) {
    const strings = stringsOf(module).map(text => text.replace(/^file:\/\//, '').replace(/\*+/g, '*'));
    const paths = strings.filter(text => /^\*?\/\S*$/.test(text) && /[a-z]/.test(text));
    const settings = argumentsOf(module, /^writeSetting$/, 0).map(name => `/proc/self/${name}`);
    const isProgram = text => text.startsWith('/') && /\/s?bin\/[\w-]+$/.test(text);
    return [...paths, ...settings].filter(text => !isProgram(text) && !text.startsWith('/org/'));
}

const asPattern = span => span.replace(/[A-Z]+/g, '*');
const pathsIn = ({subjects}) => subjects.filter(span => span.includes('/')).map(asPattern);

test('it lists the paths', () => {
    const inCode = modules.flatMap(module => pathsOf(module).map(text => fact(text, module.name)));
    // A row may name several modules, of which one is enough to have the path.
    const listed = rowsOf('Files').flatMap(row => pathsIn(row).flatMap(text => {
        const facts = row.where.map(module => fact(text, module));
        return facts.some(each => inCode.includes(each)) ? facts.filter(each => inCode.includes(each)) : facts;
    }));
    assertSame(inCode, [...listed, ...NOT_PATHS]);
});

test('it lists the modules that touch files', () => {
    const hasPath = module => pathsOf(module).some(text => !NOT_PATHS.includes(fact(text, module.name)));
    const touchers = modules.filter(module => callsOf(module, FILE_CALL).length > 0 || hasPath(module));
    assertSame([...namesOf(touchers), ...usersOf(OUTSIDE.files)], [...rowsOf('Files').flatMap(({where}) => where), ...ONLY_URIS]);
});

test('the modules that write files are listed as such', () => {
    const writers = modules.filter(module => callsOf(module, WRITING_CALL).length > 0);
    const listed = rowsOf('Files that are written').flatMap(({where}) => where);
    assert.ok(writers.length > 0);
    assert.deepEqual(namesOf(writers).filter(name => !listed.includes(name)), []);
});

test('it explains each read that the analyser warns of', () => {
    const readers = modules.filter(module => callsOf(module, /\.(file_get_contents|load_contents)$/).length > 0);
    const explained = section('What the review site\'s analyser reports').match(/(?<=^\| EGO-X-004[^|]*\| `)[^`]+/gm);
    assertSame(namesOf(readers), explained);
});

// D-Bus and sockets

test('it lists the D-Bus calls', () => {
    const rows = rowsOf('D-Bus');
    assertSame(usersOf(OUTSIDE.bus), rows.flatMap(({where}) => where));

    // Function.prototype has a `call` too, but a call over D-Bus always has many arguments.
    const inCode = modules.flatMap(module => callsOf(module, /\.call(_sync|_with_unix_fd_list\w*)?$/).filter(call => call.arguments.length > 4)
        .map(({arguments: [, object, , method]}) => fact(`${textOf(method)} on ${textOf(object)}`, module.name)));
    assertSame(inCode, rows.map(({cells: [method, object], where}) => fact(`${method} on ${object}`, where)));
});

test('the code has no other use of D-Bus, and makes only Unix sockets, in the module that the page names', () => {
    const names = modules.flatMap(platformNamesOf).filter(name => OUTSIDE.bus.test(name));
    const known = ['DBus', 'DBusCallFlags', 'DBusConnection', 'DBusConnectionFlags', 'BusType', 'dbus_address_get_for_bus_sync'];
    assertSame(names, known.map(name => `Gio.${name}`));
    const others = /\.(signal_subscribe|emit_signal|register_object|own_name|watch_name|send_message)\w*$/;
    assert.deepEqual(namesOf(modules.filter(module => callsOf(module, others).length > 0)), []);

    const sockets = modules.flatMap(module => callsOf(module, /^Gio\.\w*Socket\w*\.new$/).map(call => fact(call.arguments[0]?.getText(), module.name)));
    assert.deepEqual(sockets, [fact('Gio.SocketFamily.UNIX', 'platform/sockets.ts')]);
    assert.deepEqual(modules.flatMap(platformNamesOf).filter(name => /Socket(Client|Listener|Service)|Inet/.test(name)), []);
});

// Messages

const protocol = ['messages.ts', 'in-flight.ts'].flatMap(name => parse(name, read(`src/channel/${name}`)).statements);

/** The members of a union, with those of the unions that it names. */
function membersOf(type) {
    if (ts.isTypeReferenceNode(type))
        return membersOf(aliasOf(type.typeName.getText()));
    return ts.isUnionTypeNode(type) ? type.types.flatMap(membersOf) : [type];
}

function aliasOf(name) {
    return protocol.find(node => ts.isTypeAliasDeclaration(node) && node.name.text === name).type;
}

/** The fields of a message, with those of the tuples that it spreads. */
function fieldsOf(elements) {
    return elements.flatMap(element => ts.isRestTypeNode(element) ? fieldsOf(aliasOf(element.type.getText()).elements) : element);
}

const describeMessage = (kind, fields) => `${kind} with ${fields.length} fields`;

for (const [type, title] of [['ToWorker', 'From the Shell to a worker'], ['ToHost', 'From a worker to the Shell']]) {
    const listed = rowsOf(title).flatMap(({subjects, where: [sender]}) => subjects.map(span => {
        const [kind, ...fields] = span.match(/[\w-]+/g);
        return {kind, fields, sender};
    }));

    test(`it lists the messages of ${type}`, () => {
        const inCode = membersOf(aliasOf(type)).flatMap(({elements: [kinds, ...fields]}) =>
            membersOf(kinds).map(kind => describeMessage(kind.literal.text, fieldsOf(fields))));
        assertSame(inCode, listed.map(({kind, fields}) => describeMessage(kind, fields)));
    });

    test(`each message of ${type} is made in the module that the page names`, () => {
        const isMade = ({kind, sender}) => modules.some(module => module.name === sender && headsOf(module).includes(kind));
        assert.deepEqual(listed.filter(message => !isMade(message)), []);
    });
}

test('each message that the prose names is in its tables', () => {
    const kinds = rowsOf('Messages').flatMap(({subjects}) => subjects).map(span => /'[\w-]+'/.exec(span)[0]);
    const named = spansIn(PAGE).filter(span => /^'[\w-]+'$/.test(span));
    assert.ok(named.length > 0);
    assert.deepEqual(named.filter(kind => !kinds.includes(kind)), []);
});
