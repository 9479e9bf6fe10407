// GJS has WebAssembly's constructors, but its two functions that return promises always throw. Packages use those.

declare const WebAssembly: {Module: new (bytes: unknown) => object; Instance: new (...args: unknown[]) => object};

async function compile(bytes: unknown): Promise<object> {
    return new WebAssembly.Module(bytes);
}

async function instantiate(source: unknown, importObject?: unknown): Promise<object> {
    if (source instanceof WebAssembly.Module)
        return new WebAssembly.Instance(source, importObject);
    const module = await compile(source);
    return {module, instance: new WebAssembly.Instance(module, importObject)};
}

/** Replaces the two functions. It is for a worker only, since the host's globals are not ours to change. */
export function repairWebAssembly(): void {
    // The JS engine has no WebAssembly on a few architectures.
    if (typeof WebAssembly === 'object')
        Object.assign(WebAssembly, {compile, instantiate});
}
