// Work functions that fail, for the specs of what reaches the log.

import Gio from 'gi://Gio';

import {register_class} from '../../../dist/index.js';

export class PlainError extends Error {}
register_class('PlainError', PlainError);

export class HookedError extends Error {
    #code;

    constructor(code) {
        super(`code ${code}`);
        this.#code = code;
    }

    to_worker_data() {
        return this.#code;
    }

    static from_worker_data(code) {
        return new this(code);
    }
}
register_class('HookedError', HookedError);

const MAKERS = {
    plain: () => new TypeError('plain'),
    aggregate: () => new AggregateError([], 'aggregate'),
    syntax: () => new SyntaxError('syntax'),
    glib: () => new Gio.IOErrorEnum({code: Gio.IOErrorEnum.FAILED, message: 'glib'}),
    registered: () => new PlainError('registered'),
    hooked: () => new HookedError(7),
};

export function fail(kind) {
    throw MAKERS[kind]();
}

export function failWithCause(kind) {
    throw new Error('outer', {cause: MAKERS[kind]()});
}

export function failWithDetails() {
    const error = new Gio.IOErrorEnum({code: Gio.IOErrorEnum.NOT_FOUND, message: 'no photo'});
    Object.defineProperty(error, 'cause', {value: new RangeError('deeper')});
    throw Object.assign(error, {paths: new Set(['a']), self: error});
}

export function failWithStack(stack) {
    throw Object.assign(new Error('odd'), {stack});
}

export function overflow() {
    return overflow() + 1;
}

export const makeErrors = count => Array.from({length: count}, MAKERS.plain);

export function say(text) {
    console.log(text);
}

export async function setDomain(domain) {
    (await import('console')).setConsoleLogDomain(domain);
}

export const compileNonsense = () => new globalThis.WebAssembly.Module(Uint8Array.of(1));
