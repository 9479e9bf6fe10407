import {MAX_DEPTH, MAX_MESSAGE_BYTES} from './format.js';

let seen: Set<object> | null = null;
let size = 0;

/** Whether JSON keeps all these values exactly, and they are within the limits. */
export function arePlain(values: unknown[]): boolean {
    // A getter may send a task of its own while we walk.
    const outerSeen = seen, outerSize = size;
    seen = null;
    size = 0;
    try {
        return values.every(value => isPlain(value, 1));
    } catch {
        return false; // A getter threw. The encoder finds it again, and knows the path.
    } finally {
        seen = outerSeen;
        size = outerSize;
    }
}

function isPlain(value: unknown, depth: number): boolean {
    switch (typeof value) {
    case 'string':
        return (size += value.length) <= MAX_MESSAGE_BYTES;
    case 'number':
        return Number.isFinite(value) && !Object.is(value, -0);
    case 'boolean':
        return true;
    case 'object':
        return value === null || isPlainObject(value as Record<string, unknown>, depth);
    default:
        return false;
    }
}

function isPlainObject(object: Record<string, unknown>, depth: number): boolean {
    const prototype = Object.getPrototypeOf(object);
    const isArray = Array.isArray(object);
    if (prototype !== (isArray ? Array.prototype : Object.prototype) || depth > MAX_DEPTH)
        return false;

    seen ??= new Set();
    if (seen.size === seen.add(object).size || typeof object.toJSON === 'function' ||
        Object.getOwnPropertySymbols(object).length > 0)
        return false;

    if (isArray) {
        for (let i = 0; i < object.length; i++) {
            if (!isPlain(object[i], depth + 1))
                return false;
        }
        return Object.values(object).length === object.length;
    }

    for (const key of Object.keys(object)) {
        size += key.length;
        if (!isPlain(object[key], depth + 1))
            return false;
    }
    return size <= MAX_MESSAGE_BYTES;
}
