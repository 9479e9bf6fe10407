// Asks GObject Introspection which libraries this process has loaded, so that its workers can load the same ones.

import {attempt} from '../common/errors.js';

/** GJS's own typelib loader, or null where its typelib is not installed. */
export function giRepository(): {paths: GjsSearchPaths; namespaces: GjsNamespaces} | null {
    return attempt(() => {
        const {Repository} = imports.gi.GIRepository;
        const instance = Repository.dup_default?.();
        return {paths: instance ?? Repository, namespaces: instance ?? Repository.get_default()};
    });
}

/** The folder of a loaded namespace's typelib, or an empty string if that is not known, or is not UTF-8. */
export function typelibFolder(namespace: string): string {
    const path = attempt(() => giRepository()?.namespaces.get_typelib_path(namespace));
    return path?.replace(/\/?[^/]*$/, '') ?? '';
}

/** The version of each namespace that this process has loaded. */
export function loadedVersions(): Record<string, string> {
    const namespaces = giRepository()?.namespaces;
    const versions = namespaces?.get_loaded_namespaces().map(name => [name, namespaces.get_version(name)] as const);
    return Object.fromEntries(versions ?? []);
}
