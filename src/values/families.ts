import {Handle, OWNER_ID} from '../common/identity.js';
import {classes, classFamily, hasHooks} from '../features/values/classes.js';
import type {Families, Family} from './format.js';
import {GIO} from '../features/values/gio.js';
import {GLIB} from './glib.js';
import {IMAGES} from '../features/values/images.js';
import {JAVASCRIPT} from './javascript.js';

const FAMILIES: Families = {
    Handle: {
        matches: object => OWNER_ID in object,
        to: (handle: Handle) => [handle[OWNER_ID], handle.name],
        from: (id: string, name: string) => new Handle(id, name),
    },
    ...JAVASCRIPT,
    ...GLIB,
    ...IMAGES, // These are icons too.
    ...GIO,
};

/** Those of registered classes are added as they are met. */
const byName = new Map(Object.entries(FAMILIES));

export function familyNamed(name: string): Family {
    if (!byName.has(name)) {
        const space = name.indexOf(' ');
        byName.set(name, classFamily(name.slice(space + 1), FAMILIES[name.slice(0, space)]));
    }
    return byName.get(name)!;
}

/** Built-in and introspected types keep their state out of our reach. They have a read-only tag or a GType. */
function hasHiddenState(object: object): boolean {
    for (let owner = object; owner && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
        const type = owner !== object && Object.getOwnPropertyDescriptor(owner, 'constructor')?.value;
        const tag = Object.getOwnPropertyDescriptor(owner, Symbol.toStringTag);
        if (tag?.writable === false || (type && Object.hasOwn(type, '$gtype')))
            return true;
    }
    return false;
}

/** The name of the family of an object that has a prototype of its own. Throws the reason if it has none. */
export function familyOf(object: object, prototype: object): string {
    const {names, byName: types} = classes(), className = names.get(prototype);
    if (className !== undefined && hasHooks(types.get(className)!))
        return `Hooks ${className}`;

    const name = Array.isArray(object) ? 'Sparse' : Object.keys(FAMILIES).find(key => FAMILIES[key].matches(object));
    if (className !== undefined && (name ? !(name in JAVASCRIPT) : hasHiddenState(object))) {
        throw `it is a ${className}, which keeps its state out of reach: ` +
            'give it to_worker_data() and from_worker_data()';
    }
    if (!name && hasHiddenState(object))
        throw `it is a ${object.constructor?.name || Reflect.get(object, Symbol.toStringTag)}`;
    return (name ?? 'Object') + (className === undefined ? '' : ` ${className}`);
}
