// GJS has WebAssembly's constructors, but its two functions that return promises always throw. Packages use those.

declare const WebAssembly: Record<'Module' | 'Instance', new (...args: unknown[]) => object>;

/** The work is done at the call, so the caller may then change the bytes, as on the web. */
function compile(bytes: unknown, options?: unknown): Promise<object> {
    return new Promise(resolve => resolve(new WebAssembly.Module(bytes, options)));
}

async function instantiate(source: unknown, importObject?: unknown, options?: unknown): Promise<object> {
    // A module got its options when it was compiled.
    if (source instanceof WebAssembly.Module)
        return new WebAssembly.Instance(source, importObject);
    const module = await compile(source, options);
    return {module, instance: new WebAssembly.Instance(module, importObject)};
}

/** Replaces the two functions. It is for a worker only, since the host's globals are not ours to change. */
export function repairWebAssembly(): void {
    // The JS engine has no WebAssembly on a few architectures.
    if (typeof WebAssembly === 'object')
        Object.assign(WebAssembly, {compile, instantiate});
}
