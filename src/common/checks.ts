// Each check returns its value, or throws a TypeError or RangeError that names the argument.

import Gio from 'gi://Gio';

import {describe} from './errors.js';

export const INT_MIN = -(2 ** 31);
export const INT_MAX = 2 ** 31 - 1;

export function wrongType(name: string, expected: string, value: unknown): TypeError {
    let actual = describe(value).slice(0, 60);
    if (typeof value === 'function')
        actual = 'a function';
    else if (typeof value === 'string')
        actual = JSON.stringify(actual);
    return new TypeError(`${name} must be ${expected}, not ${actual}`);
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
    if (typeof value !== 'number')
        throw wrongType(name, 'an integer', value);
    if (!Number.isInteger(value) || value < min || value > max)
        throw new RangeError(`${name} must be an integer from ${min} to ${max}, not ${value}`);
    return value;
}

export function checkBoolean(name: string, value: unknown): boolean {
    if (typeof value !== 'boolean')
        throw wrongType(name, 'a boolean', value);
    return value;
}

/** The text must have no NUL, because it goes to C, which would end the string there. */
export function checkString(name: string, value: unknown): string {
    if (typeof value !== 'string' || value.includes('\0'))
        throw wrongType(name, 'a string without NUL', value);
    return value;
}

export function checkCallback<T>(name: string, value: T | null = null): T | null {
    if (value !== null && typeof value !== 'function')
        throw wrongType(name, 'a function or null', value);
    return value;
}

export function checkCancellable(value: unknown = null): Gio.Cancellable | null {
    if (value !== null && !(value instanceof Gio.Cancellable))
        throw wrongType('cancellable', 'a Gio.Cancellable or null', value);
    return value;
}

/** Refuses unknown keys, since a misspelt option would otherwise do nothing. `advice` ends that error's message. */
export function checkOptions<T extends object>(
    value: T | null | undefined, known: string[], advice: string = '',
): Partial<T> {
    if (value === undefined || value === null)
        return {};
    if (Object.prototype.toString.call(value) !== '[object Object]')
        throw wrongType('options', 'an object', value);

    const unknown = Object.keys(value).find(key => !known.includes(key));
    if (unknown !== undefined)
        throw new TypeError(`options has no ${unknown}; it takes ${known.join(', ') || 'none'}${advice}`);
    return value;
}
