// What GJS has, and no @girs package among our dependencies describes. Most of it is namespaces that load on demand.

interface GjsGiImports {
    Gdk: GjsGdk;
    GdkPixbuf: GjsGdkPixbuf;
    GIRepository: {Repository: GjsRepositoryClass};
    /** Where this has no `setlocale`, `imports.gettext` has. */
    GjsPrivate: {LocaleCategory: {ALL: number}; setlocale?: (category: number, locale: string | null) => string};
    /** Since GLib 2.80. It has one function or the other. */
    GLibUnix: {signal_add?: GjsAddSignal; signal_add_full: GjsAddSignal};
}

type GjsAddSignal = (priority: number, signal: number, callback: () => boolean) => number;

interface GjsSyntaxNode {
    [key: string]: GjsSyntaxNode | string | null | undefined;
}

declare namespace Reflect {
    /** The JavaScript engine's own parser. */
    function parse(text: string, options: {target: 'module'; loc: boolean}): {body: GjsSyntaxNode[]};
}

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

interface GjsPixbuf {
    colorspace: number;
    has_alpha: boolean;
    bits_per_sample: number;
    width: number;
    height: number;
    rowstride: number;
    read_pixel_bytes(): import('gi://GLib').default.Bytes;
    get_byte_length(): number;
    scale_simple(width: number, height: number, interpolation: number): GjsPixbuf;
    copy_options(to: GjsPixbuf): boolean;
    get_option(key: string): string | null;
    remove_option(key: string): boolean;
    get_options(): Record<string, string>;
    set_option(key: string, value: string): boolean;
}

interface GjsGdkPixbuf {
    Pixbuf: {new_from_bytes(...args: unknown[]): GjsPixbuf};
}

interface GjsTexture {
    width: number;
    height: number;
    save_to_tiff_bytes(): import('gi://GLib').default.Bytes;
    /** Since GTK 4.10. */
    get_format?(): number;
    /** Since GTK 4.16. */
    get_color_state?(): {equal(other: unknown): boolean};
}

interface GjsGdk {
    MemoryFormat: Record<string, number>;
    MemoryTexture: {new: (...args: unknown[]) => GjsTexture};
    TextureDownloader: new (texture: GjsTexture) => {
        set_format(format: number): void;
        download_bytes(): [import('gi://GLib').default.Bytes, number];
    };
    ColorState?: {get_srgb(): unknown};
}
