import {OWNER_ID, Handle} from '../common/identity.js';
import type {Families} from './format.js';
import {GLIB} from './glib.js';
import {JAVASCRIPT} from './javascript.js';

export const FAMILIES: Families = {
    Handle: {
        matches: object => OWNER_ID in object,
        to: (handle: Handle) => [handle[OWNER_ID], handle.name],
        from: (id: string, name: string) => new Handle(id, name),
    },
    ...JAVASCRIPT,
    ...GLIB,
};

/** Built-in and introspected types keep their state out of our reach. They have a read-only tag or a GType. */
function hasHiddenState(object: object): boolean {
    for (let owner = object; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
        const type = owner !== object && Object.getOwnPropertyDescriptor(owner, 'constructor')?.value;
        if (Object.getOwnPropertyDescriptor(owner, Symbol.toStringTag)?.writable === false || (type && Object.hasOwn(type, '$gtype')))
            return true;
    }
    return false;
}

/** The name of the family of an object that is not plain, nor an array. Throws the reason if it has none. */
export function familyOf(object: object): string {
    const name = Object.keys(FAMILIES).find(key => FAMILIES[key].matches(object));
    if (!name && hasHiddenState(object))
        throw `it is a ${object.constructor?.name || Reflect.get(object, Symbol.toStringTag)}`;
    return name ?? 'Object';
}
