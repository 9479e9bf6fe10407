// The whole library's catalogue of values: those of the core, the rest of GLib's, Gio's, images, and the classes that
// were given to `register_class`.
//
// An instance of such a class belongs to the family that it would have anyway, or to 'Hooks' if the class has
// `to_worker_data()` and `from_worker_data()`. A space and the name of the class follow the name of that family.

import {Refusal} from '../../common/errors.js';
import {catalogue, CORE_FAMILIES, findFamily, keeperOfState, refusalOf} from '../../values/families.js';
import type {Families, Family} from '../../values/format.js';
import {JAVASCRIPT} from '../../values/javascript.js';
import {classFamily, hasHooks} from './classes.js';
import {GIO} from './gio.js';
import {MORE_GLIB} from './glib.js';
import {IMAGES} from './images.js';
import {classes} from './registry.js';

/** An image is a Gio.Icon too, so the images have to be tried before Gio's families. */
const FAMILIES: Families = {...CORE_FAMILIES, ...MORE_GLIB, ...IMAGES, ...GIO};

/** The families of registered classes are added to this as they are met. */
const familiesByName = new Map(Object.entries(FAMILIES));

function named(name: string): Family {
    let family = familiesByName.get(name);
    if (!family) {
        const space = name.indexOf(' ');
        family = classFamily(name.slice(space + 1), FAMILIES[name.slice(0, space)]);
        familiesByName.set(name, family);
    }
    return family;
}

function nameOfRegistered(object: object, className: string): string {
    const type = classes().byName.get(className);
    if (type && hasHooks(type))
        return `Hooks ${className}`;

    const base = findFamily(FAMILIES, object);
    const isOutOfReach = base ? !(base in JAVASCRIPT) : keeperOfState(object);
    if (isOutOfReach) {
        throw new Refusal(`it is a ${className}, which keeps its state out of reach: ` +
            'give it to_worker_data() and from_worker_data()');
    }
    return `${base ?? 'Object'} ${className}`;
}

function nameOf(object: object): string {
    const className = classes().names.get(Object.getPrototypeOf(object) as object);
    if (className !== undefined)
        return nameOfRegistered(object, className);

    const name = findFamily(FAMILIES, object);
    if (!name && keeperOfState(object))
        throw refusalOf(object);
    return name ?? 'Object';
}

/** Lets this copy of the library send and receive every kind of value. To call it again does no harm. */
export function useAllValues(): void {
    catalogue.nameOf = nameOf;
    catalogue.named = named;
}
