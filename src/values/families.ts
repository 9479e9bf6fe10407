// A family says how one kind of object is copied to another process. This file finds the family of an object that is
// sent, and the family of a name that arrives. The core has the families that are listed here. The whole library puts
// a larger catalogue in their place.

import {CORE_ADVICE, Refusal} from '../common/errors.js';
import {Handle, OWNER_ID} from '../common/identity.js';
import type {Families, Family} from './format.js';
import {GLIB} from './glib.js';
import {JAVASCRIPT} from './javascript.js';

export const CORE_FAMILIES: Families = {
    Handle: {
        matches: object => OWNER_ID in object,
        to: (handle: Handle) => [handle[OWNER_ID], handle.name],
        from: (id: string, name: string) => new Handle(id, name),
    },
    ...JAVASCRIPT,
    ...GLIB,
};

/**
 * Says who keeps an object's state where we cannot read it, if anybody does. An introspected type has a GType, and one
 * that is built into the JavaScript engine, such as Promise, has a read-only tag.
 */
export function keeperOfState(object: object): 'introspection' | 'engine' | null {
    let keeper: 'engine' | null = null, owner: object | null = object;
    for (; owner && owner !== Object.prototype; owner = Reflect.getPrototypeOf(owner)) {
        const type: unknown = owner !== object && Object.getOwnPropertyDescriptor(owner, 'constructor')?.value;
        if (type && Object.hasOwn(type, '$gtype'))
            return 'introspection';
        if (Object.getOwnPropertyDescriptor(owner, Symbol.toStringTag)?.writable === false)
            keeper = 'engine';
    }
    return keeper;
}

/** The name of the first family that matches the object. An array that comes here is of a subclass. */
export function findFamily(families: Families, object: object): string | undefined {
    return Array.isArray(object) ? 'Sparse' : Object.keys(families).find(name => families[name].matches?.(object));
}

/** The reason to give for an object whose type cannot be sent. */
export function refusalOf(object: object, advice: string = ''): Refusal {
    return new Refusal(`it is a ${object.constructor?.name || Reflect.get(object, Symbol.toStringTag)}${advice}`);
}

/** The slot that the whole library fills. */
export const catalogue = {
    /** The name of the family of an object that is not a plain one. Throws the reason if it cannot be sent. */
    nameOf(object: object): string {
        const name = findFamily(CORE_FAMILIES, object);
        const keeper = name ? null : keeperOfState(object);
        if (keeper)
            throw refusalOf(object, keeper === 'engine' ? '' : CORE_ADVICE);
        return name ?? 'Object';
    },
    named: (name: string): Family => CORE_FAMILIES[name],
};
