/** GJS's own typelib loader, or null where its typelib is not installed. */
export function giRepository(): {paths: GjsSearchPaths; namespaces: GjsNamespaces} | null {
    try {
        const {Repository} = Reflect.get(imports.gi, 'GIRepository') as {Repository: GjsRepositoryClass};
        const instance = Repository.dup_default?.();
        return {paths: instance ?? Repository, namespaces: instance ?? Repository.get_default()};
    } catch {
        return null;
    }
}

/** The version of each namespace that this process has loaded. */
export function loadedVersions(): Record<string, string> {
    const namespaces = giRepository()?.namespaces;
    return Object.fromEntries(namespaces?.get_loaded_namespaces().map(name => [name, namespaces.get_version(name)]) ?? []);
}
