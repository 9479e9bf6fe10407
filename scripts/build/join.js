// Joins modules into the files that layout.js has chosen. A module's text stays as it is, but its imports and exports
// move to the top of the file. Nothing is renamed, so two modules of one file cannot have the same top-level name.

import path from 'node:path';

import ts from 'typescript';

import {inLoadingOrder, UNJOINED} from './layout.js';
import {edited, freeNamesOf, importedFile, parse, specifiersOf} from './syntax.js';

const WIDTH = 120;

const SIDES = {
    host: 'Only the host loads this file.',
    shared: 'The host and its workers both load this file.',
    worker: 'Only a worker loads this file.',
};

/** Its message says what to change in the sources. */
export class JoinError extends Error {}

const sourceOf = name => `src/${name.replace(/\.js$/, '.ts')}`;
const titleOf = name => name.replace(/\.js$/, '');

function specifierFor(file, importer) {
    return path.posix.relative(path.posix.dirname(importer), file).replace(/^(?!\.)/, './');
}

/** The words, with commas between them, on as few lines as will hold them. */
function wrapped(words, indent) {
    const lines = [];
    for (const word of words) {
        if (lines.length > 0 && `${lines.at(-1)}, ${word},`.length <= WIDTH)
            lines.push(`${lines.pop()}, ${word}`);
        else
            lines.push(indent + word);
    }
    return lines.join(',\n');
}

function namesIn(binding) {
    return ts.isIdentifier(binding) ? [binding.text] : binding.elements.flatMap(({name}) => name ? namesIn(name) : []);
}

function namesDeclaredBy(statement) {
    const declarations = statement.declarationList?.declarations ?? [statement];
    return declarations.flatMap(({name}) => name ? namesIn(name) : []);
}

const modifierOf = (statement, kind) => statement.modifiers?.find(modifier => modifier.kind === kind);

/** What an import or a re-export takes, as a list of {from, name, isDefault}. `from` is a module, or a specifier of GJS's. */
function takenBy(statement, module) {
    const from = importedFile(module, statement.moduleSpecifier.text);
    const list = statement.importClause?.namedBindings ?? statement.exportClause;
    const named = (list?.elements ?? []).map(({name, propertyName = name}) => ({from, name: propertyName.text}));
    return statement.importClause?.name ? [{from, name: statement.importClause.name.text, isDefault: true}, ...named] : named;
}

/** Other forms of import and export would need a name or an object that the source does not have. */
function canBeJoined(statement) {
    if (ts.isImportDeclaration(statement)) {
        const list = statement.importClause?.namedBindings;
        return !list || (ts.isNamedImports(list) && list.elements.every(({propertyName}) => !propertyName));
    }
    if (ts.isExportDeclaration(statement))
        return !statement.moduleSpecifier && statement.exportClause.elements.length === 0;
    return !ts.isExportAssignment(statement) && !modifierOf(statement, ts.SyntaxKind.DefaultKeyword);
}

function readModule(name, text) {
    const {statements} = parse(name, text);
    const refused = !UNJOINED.includes(name) && statements.find(statement => !canBeJoined(statement));
    if (refused) {
        throw new JoinError(`${sourceOf(name)} cannot be joined with other files, because of this: ${refused.getText().split('\n')[0]}\n` +
            'Put `export` before a declaration, and import it by that name from the file that declares it.');
    }
    const links = statements.filter(statement => statement.moduleSpecifier);
    return {
        name, text, statements,
        declared: statements.flatMap(namesDeclaredBy),
        needed: links.map(link => importedFile(name, link.moduleSpecifier.text)),
        taken: links.flatMap(link => takenBy(link, name)),
    };
}

/** A line for each name that would have two meanings in one file. */
function clashesIn(file, parts) {
    const meanings = new Map();
    const note = (name, origin, description) => meanings.set(name, new Map(meanings.get(name)).set(origin, description));
    for (const part of parts) {
        const source = sourceOf(part.name);
        part.taken.forEach(({from, name}) => note(name, from, `${source} imports it from ${from.endsWith('.js') ? sourceOf(from) : from}`));
        freeNamesOf(part.name, part.text).forEach(name => note(name, null, `${source} uses the global`));
    }
    for (const part of parts)
        part.declared.forEach(name => note(name, part.name, `${sourceOf(part.name)} declares it`));
    return [...meanings].filter(([, origins]) => origins.size > 1).map(([name, origins]) => `"${name}" in ${file}: ${[...origins.values()].join(', and ')}.`);
}

/** An import or an export of these names, on one line if they fit. */
function listStatement(start, names, end) {
    const sorted = [...names].sort((a, b) => a.localeCompare(b, 'en'));
    const line = `${start} { ${sorted.join(', ')} }${end};`;
    return `${line.length <= WIDTH ? line : `${start} {\n${wrapped(sorted, '    ')},\n}${end};`}\n`;
}

function importLine(specifier, taken) {
    const namesOf = list => [...new Set(list.map(({name}) => name))];
    const defaults = namesOf(taken.filter(({isDefault}) => isDefault)).map(name => `import ${name} from '${specifier}';\n`);
    const named = namesOf(taken.filter(({isDefault}) => !isDefault));
    if (named.length === 0)
        return defaults.join('') || `import '${specifier}';\n`;
    return defaults.join('') + listStatement('import', named, ` from '${specifier}'`);
}

class Joiner {
    constructor(modules, layout) {
        this.layout = layout;
        this.modules = [...layout.keys()].map(name => readModule(name, modules.get(name)));
        this.files = [...new Set(layout.values())];

        const crossing = this.modules.flatMap(({name, taken}) => taken.filter(({from}) => layout.get(from) !== layout.get(name)));
        this.exported = new Set(crossing.map(({from, name}) => `${name} of ${from}`));
    }

    partsOf(file) {
        return this.modules.filter(({name}) => this.layout.get(name) === file);
    }

    /** The other files of the copy, and GJS's own modules, that a file imports. */
    importsOf(file) {
        const needed = this.partsOf(file).flatMap(part => part.needed).map(name => this.layout.get(name) ?? name);
        return [...new Set(needed)].filter(other => other !== file).sort();
    }

    check() {
        const clashes = this.files.flatMap(file => clashesIn(file, this.partsOf(file)));
        if (clashes.length > 0)
            throw new JoinError(`These names would have two meanings in the vendored copy. Rename one of each:\n    ${clashes.join('\n    ')}`);

        // In a circle, one file's classes and constants would be used before they exist.
        const load = file => inLoadingOrder(this.importsOf(file), other => this.importsOf(other));
        const circle = this.files.filter(file => load(file).includes(file));
        if (circle.length > 0)
            throw new JoinError(`These files of the vendored copy would import each other: ${circle.join(', ')}. Keep the layers of src/.`);
    }

    /** The edits that make these specifiers of a module lead to the files of the copy. */
    redirections({name}, literals) {
        return literals.filter(literal => literal.text.startsWith('.')).map(literal => {
            const specifier = specifierFor(this.layout.get(importedFile(name, literal.text)), this.layout.get(name));
            return [literal.getStart(), literal.end, `'${specifier}'`];
        });
    }

    sectionOf(part) {
        const edits = this.redirections(part, specifiersOf(part.name, part.text).filter(literal => ts.isCallExpression(literal.parent)));
        for (const statement of part.statements) {
            const keyword = modifierOf(statement, ts.SyntaxKind.ExportKeyword);
            if (ts.isImportDeclaration(statement) || ts.isExportDeclaration(statement))
                edits.push([statement.getStart(), part.text.indexOf('\n', statement.end) + 1, '']);
            else if (keyword)
                edits.push([keyword.getStart(), keyword.end + 1, '']);
        }
        // The imports leave the blank lines between them, which all stand above the first other statement.
        const body = edited(part.text, edits).replace(/^(?:\/\/.*\n|\n)*/, top => top.replace(/\n{3,}/g, '\n\n')).trim();
        return `// ======== ${titleOf(part.name)} ========\n\n${body}\n`;
    }

    textOf(file) {
        const parts = this.partsOf(file);
        if (UNJOINED.includes(file))
            return edited(parts[0].text, this.redirections(parts[0], specifiersOf(file, parts[0].text)));

        const contents = `// ${SIDES[path.posix.dirname(file)]} It has these parts, each under its heading:\n` +
            `${wrapped(parts.map(({name}) => titleOf(name)), '// ')}\n`;
        const taken = parts.flatMap(part => part.taken);
        const imports = this.importsOf(file);
        const ofGjs = imports.filter(other => !this.files.includes(other)).map(other => importLine(other, taken.filter(({from}) => from === other)));
        const ours = imports.filter(other => this.files.includes(other))
            .map(other => importLine(specifierFor(other, file), taken.filter(({from}) => this.layout.get(from) === other)));
        const offered = parts.flatMap(part => part.declared.filter(name => this.exported.has(`${name} of ${part.name}`)));
        const exports = offered.length > 0 && listStatement('export', offered, '');
        return [contents, ofGjs.join(''), ours.join(''), exports, ...parts.map(part => this.sectionOf(part))].filter(Boolean).join('\n');
    }
}

/** Returns a Map from the name of each file to its text. Throws a JoinError if the modules cannot be joined. */
export function join(modules, layout) {
    const joiner = new Joiner(modules, layout);
    joiner.check();
    return new Map(joiner.files.map(file => [file, joiner.textOf(file)]));
}
