// Namespaces that the library loads on demand, and that have no @girs package among our dependencies.

interface GjsSearchPaths {
    get_search_path(): string[];
    prepend_search_path(dir: string): void;
    prepend_library_path(dir: string): void;
    /** Only in GIRepository 3. */
    get_library_path?(): string[];
}

interface GjsNamespaces {
    get_loaded_namespaces(): string[];
    get_version(namespace: string): string;
    get_typelib_path(namespace: string): string | null;
    /** Only in GIRepository 2. */
    get_shared_library?(namespace: string): string | null;
}

/** In version 2 the search paths are static. In version 3 they belong to the default instance. */
interface GjsRepositoryClass extends GjsSearchPaths {
    get_default(): GjsNamespaces;
    dup_default?(): GjsSearchPaths & GjsNamespaces;
}
