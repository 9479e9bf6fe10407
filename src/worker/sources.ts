// GJS does not tell which files a module imports, nor lets us step in, so we read them ourselves.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {stampOf} from '../platform/proc.js';

/** It may also find one in a comment, which only makes us read a file too many. */
const IMPORT = /(\*\/?\s*)?\b(?:from|import)\s*\(?\s*(['"`])((?:\.\.?\/|file:|resource:).*?)\2/g;

/** Close enough to `export … then` to be worth parsing. */
const MAY_EXPORT_THEN = /(?:function\s*\*?|class|const|let|var|\bas|[{[,:/]|^)\s*['"]?then\b/m;

interface Source {
    text: string;
    /** Whether the work module has its exports, as it has its own and those of `export * from`. */
    isExported: boolean;
}

/** Empty if the file cannot be read. */
function read(uri: string): string {
    try {
        return new TextDecoder().decode(Gio.File.new_for_uri(uri).load_contents(null)[1]);
    } catch {
        return '';
    }
}

function checksum(text: string): string | null {
    return GLib.compute_checksum_for_data(GLib.ChecksumType.MD5, text);
}

/** The module, and all that it imports by a literal path. */
function collect(uri: string, isExported: boolean, found: Map<string, Source>): Map<string, Source> {
    const known = found.get(uri);
    if (known && (known.isExported || !isExported))
        return found;

    const text = known?.text ?? read(uri);
    found.set(uri, {text, isExported});
    for (const [, star, , specifier] of text.matchAll(IMPORT)) {
        const file = specifier.startsWith('.')
            ? Gio.File.new_for_uri(uri).get_parent()?.resolve_relative_path(specifier)
            : Gio.File.new_for_uri(specifier);
        collect(file?.get_uri() ?? uri, isExported && star !== undefined, found);
    }
    return found;
}

interface SyntaxNode {
    [key: string]: SyntaxNode | undefined;
}

/** Whether a declaration, a pattern or a list of exports has the name `then`. */
function bindsThen(node: SyntaxNode | undefined): boolean {
    const parts = ['declaration', 'declarations', 'specifiers', 'properties', 'elements', 'left']
        .flatMap(key => node?.[key] ?? []);
    const name = node?.name ?? node?.id ?? node?.value;
    return (name as unknown) === 'then' || [...parts, ...typeof name === 'object' ? [name] : []].some(bindsThen);
}

function exportsThen(text: string): boolean {
    if (!MAY_EXPORT_THEN.test(text))
        return false;
    try {
        const nodes: SyntaxNode[] = Reflect.get(Reflect, 'parse')(text, {target: 'module', loc: false}).body;
        return nodes.some(node => String(node.type) === 'ExportDeclaration' && !node.isDefault && bindsThen(node));
    } catch {
        return false; // The import will say what is wrong.
    }
}

/** The files that this worker has loaded, as they were then. */
export class Sources {
    readonly #checksums = new Map<string, string | null>();
    readonly #resources = new Map<string, string | null>();

    addResource(path: string): void {
        this.#resources.set(path, stampOf(Gio.File.new_for_path(path)));
    }

    /** Call it before a module is imported. Says whether it imports other files, or throws why it must not be loaded. */
    prepare(uri: string, isRetry: boolean, hostVersions: Record<string, string>): boolean {
        const sources = collect(uri, true, new Map());
        if ([...sources.values()].some(({text, isExported}) => isExported && exportsThen(text))) {
            throw 'it exports the name "then", so JavaScript takes the module for a promise and never hands it ' +
                'over. Rename that export';
        }

        for (const [source, {text}] of sources) {
            if ((isRetry && source === uri) || !this.#checksums.has(source))
                this.#checksums.set(source, checksum(text));
        }

        // Only what the modules ask for without a version gets the host's: the rest may have to fit a version
        // that they do name.
        const all = [...sources.values()].map(({text}) => text).join('\n');
        const names = new Set(all.match(all.includes('imports.gi') ? /\b[A-Z]\w+/g : /(?<=gi:\/\/)\w+/g));
        for (const [name, version] of Object.entries(hostVersions)) {
            if (names.has(name) && !all.includes(`gi://${name}?`))
                imports.gi.versions[name] ??= version;
        }
        return sources.size > 1;
    }

    haveChanged(except?: string): boolean {
        return [...this.#resources].some(([path, stamp]) => stampOf(Gio.File.new_for_path(path)) !== stamp) ||
            [...this.#checksums].some(([uri, sum]) => uri !== except && checksum(read(uri)) !== sum);
    }
}
