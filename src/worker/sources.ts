// GJS does not tell which files a module imports, nor lets us step in, so we read them ourselves.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {attempt, Refusal} from '../common/errors.js';

/**
 * Finds imports of files. The first group is the star of `export * from`. It may also find an import in a comment, and
 * then takes that for a real one.
 */
const IMPORT = /(\*\/?\s*(?=from))?\b(?:from|import)\s*\(?\s*(['"`])((?:\.\.?\/|file:|resource:).*?)\2/g;

/** Text that does not match this cannot export the name `then`, and so need not be parsed. */
const MAY_EXPORT_THEN = /(?:function\s*\*?|class|const|let|var|\bas|[{[,:/]|^)\s*['"]?then\b/m;

interface Source {
    text: string;
    /** Whether this file's exports are the work module's too: it is that module, or is reached by `export * from`. */
    isExported: boolean;
}

/** The text is empty if the file cannot be read. */
function read(uri: string): string {
    return attempt(() => new TextDecoder().decode(Gio.File.new_for_uri(uri).load_contents(null)[1])) ?? '';
}

function checksum(text: string): string | null {
    return GLib.compute_checksum_for_data(GLib.ChecksumType.MD5, text);
}

/** Adds the module to `found`, with all that it imports by a literal path. */
function addWithImports(uri: string, isExported: boolean, found: Map<string, Source>): Map<string, Source> {
    const known = found.get(uri);
    if (known && (known.isExported || !isExported))
        return found;

    const text = known?.text ?? read(uri);
    found.set(uri, {text, isExported});
    for (const [, star, , specifier] of text.matchAll(IMPORT)) {
        const file = specifier.startsWith('.')
            ? Gio.File.new_for_uri(uri).get_parent()?.resolve_relative_path(specifier)
            : Gio.File.new_for_uri(specifier);
        addWithImports(file?.get_uri() ?? uri, isExported && star !== undefined, found);
    }
    return found;
}

/** Whether a declaration, a pattern or a list of exports has the name `then`. */
function bindsThen(node: GjsSyntaxNode[string]): boolean {
    if (!node || typeof node === 'string')
        return node === 'then';
    const parts = ['declaration', 'declarations', 'specifiers', 'properties', 'elements', 'left']
        .flatMap(key => node[key] ?? []);
    return [...parts, node.name ?? node.id ?? node.value].some(bindsThen);
}

function exportsThen(text: string): boolean {
    if (!MAY_EXPORT_THEN.test(text))
        return false;
    // If the text does not parse, the import will say what is wrong.
    const nodes = attempt(() => Reflect.parse(text, {target: 'module', loc: false}).body) ?? [];
    return nodes.some(node => node.type === 'ExportDeclaration' && !node.isDefault && bindsThen(node));
}

/** For each file that this worker has loaded, a function that says whether it has changed since. */
const checks = new Map<string, () => boolean>();

/** Notes what a file is like now. `describe` gives text that is different once the file has changed. */
export function watchSource(name: string, describe: () => string | null, present: string | null = describe()): void {
    checks.set(name, () => describe() !== present);
}

export function haveSourcesChanged(except?: string): boolean {
    return [...checks].some(([name, hasChanged]) => name !== except && hasChanged());
}

/** Call it before a module is imported. It says whether that imports other files, or throws why it cannot load. */
export function readSources(uri: string, isRetry: boolean, hostVersions: Record<string, string>): boolean {
    const sources = addWithImports(uri, true, new Map());
    if ([...sources.values()].some(({text, isExported}) => isExported && exportsThen(text))) {
        throw new Refusal('it exports the name "then", so JavaScript takes the module for a promise and never ' +
            'hands it over. Rename that export');
    }

    for (const [source, {text}] of sources) {
        if ((isRetry && source === uri) || !checks.has(source))
            watchText(source, checksum(text));
    }

    // A namespace that the modules import without a version gets the version that the host has loaded. We set no
    // others, because those may have to fit a version that the modules do name.
    const all = [...sources.values()].map(({text}) => text).join('\n');
    const names = new Set(all.match(all.includes('imports.gi') ? /\b[A-Z]\w+/g : /(?<=gi:\/\/)\w+/g));
    for (const [name, version] of Object.entries(hostVersions)) {
        if (names.has(name) && !all.includes(`gi://${name}?`))
            imports.gi.versions[name] ??= version;
    }
    return sources.size > 1;
}

/** This is a function of its own so that its closure does not keep the files' texts alive. */
function watchText(uri: string, sum: string | null): void {
    watchSource(uri, () => checksum(read(uri)), sum);
}
