// A GObject signal can carry any JS object, but no primitive. So `task-failed` carries its arguments in boxes.

class Primitive {
    readonly value: unknown;

    constructor(value: unknown) {
        this.value = value;
    }
}

export function box(value: unknown): unknown {
    return Object(value) === value ? value : new Primitive(value);
}

export type Handler = (...args: never[]) => unknown;

/** Wraps a handler of `task-failed` so that it gets the values themselves. Any other handler stays as it is. */
export function unboxing(signal: string, handler: Handler): Handler {
    if (!/^task[-_]failed$/.test(signal) || typeof handler !== 'function')
        return handler;
    const unbox = (arg: unknown): unknown => arg instanceof Primitive ? arg.value : arg;
    return (...args: unknown[]) => handler(...args.map(unbox) as never[]);
}
