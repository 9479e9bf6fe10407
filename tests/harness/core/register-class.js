// Stands in for register_class. Fixtures call it as they load, so it is the use of an instance that needs the whole library.

import GObject from 'gi://GObject';

import {noteOutside} from '../../fixtures/outside-core.js';

/** Whatever makes, tests or copies an instance comes to one of these. */
const TRAPS = Object.fromEntries(['get', 'set', 'has', 'getPrototypeOf'].map(trap => [trap, (...args) => {
    noteOutside('register_class');
    return Reflect[trap](...args);
}]));

export function register_class(_name, Class) {
    // The runner drops a note from before the first spec, but could not tell a worker's loading from its task.
    if (globalThis.jasmine)
        noteOutside('register_class');

    const prototype = Class?.prototype;
    if (prototype && !(prototype instanceof GObject.Object))
        Reflect.setPrototypeOf(prototype, new Proxy(Object.create(Object.getPrototypeOf(prototype)), TRAPS));
}
