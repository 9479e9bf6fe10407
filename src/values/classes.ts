// The classes that were given to `register_class`. An instance belongs to the family that it would have
// anyway, or to 'Hooks', and that family's name is followed by a space and the class's name.

import {hostingWorker} from '../common/identity.js';
import type {Family} from './format.js';

export interface Class {
    readonly prototype: object & {to_worker_data?: unknown};
    from_worker_data?: unknown;
}

export interface Classes {
    byName: Map<string, Class>;
    names: Map<object, string>;
}

export const OWN_CLASSES: Classes = {byName: new Map(), names: new Map()};

/** A work module registers with its own copy of the library, so in a worker all copies share the worker's. */
export function classes(): Classes {
    return hostingWorker()?.classes as Classes | undefined ?? OWN_CLASSES;
}

export function hasHooks(type: Class): boolean {
    return typeof type.prototype.to_worker_data === 'function' && typeof type.from_worker_data === 'function';
}

/** Without a base, the class's own two functions carry it. */
export function classFamily(name: string, base: Family | undefined): Family {
    const find = (): Class => {
        const type = classes().byName.get(name);
        if (!type || hasHooks(type) === Boolean(base))
            throw `its class "${name}" ${type ? 'has from_worker_data() on one side only' : 'has not been given to register_class() on the receiving side'}`;
        return type;
    };
    if (base)
        return {...base, from: (...state: never[]) => Object.setPrototypeOf(base.from(...state), find().prototype)};
    return {
        matches: () => false,
        to: object => [(object as {to_worker_data(): unknown}).to_worker_data()],
        from: (data: unknown) => (find() as {from_worker_data(data: unknown): object}).from_worker_data(data),
        path: () => '.to_worker_data()',
    };
}
