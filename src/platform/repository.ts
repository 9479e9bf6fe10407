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
