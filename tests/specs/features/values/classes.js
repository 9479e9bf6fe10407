// Classes that both sides register, and work functions that use them.

import GObject from 'gi://GObject';

import {register_class} from '../../../../dist/index.js';

export class Point {
    static made = 0;

    constructor(x, y) {
        Point.made++;
        Object.assign(this, {x, y});
    }

    get length() {
        return Math.hypot(this.x, this.y);
    }
}

export class Box {
    #content;

    constructor(content) {
        this.#content = content;
    }

    get content() {
        return this.#content;
    }

    to_worker_data() {
        if (this.#content === 'fail to')
            throw new Error('cannot pack');
        return this.#content;
    }

    static from_worker_data(content) {
        if (content === 'fail from')
            throw new Error('cannot unpack');
        return new this(content);
    }
}

export class Crate extends Box {}

/** It has only the hook of a task's source object. */
export class Source {
    id = 1;

    to_worker_data() {
        return 'unused';
    }
}

export class ParseError extends SyntaxError {
    constructor(message, line) {
        super(message, {cause: new Point(3, 4)});
        this.line = line;
    }

    get name() {
        return 'ParseError';
    }
}

/** Its own methods would change its contents if they were used to copy it. */
export class Tally extends Map {
    step = 10;

    set(key, count) {
        return super.set(key, (this.get(key) ?? 0) + count * this.step);
    }

    * [Symbol.iterator]() {
        yield* this.keys();
    }
}

export class Tags extends Set {
    prefix = '#';

    add(tag) {
        return super.add(this.prefix + tag);
    }

    * [Symbol.iterator]() {
        yield [...this.values()].join();
    }
}

export class Stack extends Array {
    label = 'stack';

    get top() {
        return this.at(-1);
    }
}

export const Item = GObject.registerClass(class Item extends GObject.Object {
    to_worker_data() {
        return this.title;
    }

    static from_worker_data(title) {
        return Object.assign(new Item(), {title});
    }
});

export const Opaque = GObject.registerClass(class Opaque extends GObject.Object {});

const CLASSES = {Point, Box, Crate, Source, ParseError, Tally, Tags, Stack, Item, Opaque};
Object.entries(CLASSES).forEach(([name, Class]) => register_class(`spec ${name}`, Class));

/** The name of the class above of which the value is exactly an instance. */
export const classOf = value => Object.keys(CLASSES).find(name => Object.getPrototypeOf(value) === CLASSES[name].prototype) ?? null;
export const inspect = value => [classOf(value), value];
export const lengthOfUserData = (_, {user_data}) => user_data.length;
export const report = (value, {progress}) => progress(value);

export function* repeat(value) {
    yield value;
    yield {value};
}

export function returnSource(task, source, data) {
    task.return_value([classOf(source), classOf(data), data]);
}

let remembered;
export const remember = point => (remembered = point.length);
export const recall = () => remembered;

export function throwParseError() {
    throw new ParseError('bad token', 7);
}

class Stranger extends Error {}

export function makeStranger(how, {progress}) {
    register_class('only in the worker', Stranger);
    if (how === 'throw')
        throw new Stranger();
    return how === 'progress' ? progress(new Stranger()) : [new Stranger(), new Uint8Array(how === 'large' ? 1 << 20 : 0)];
}

export function* yieldStranger(_, context) {
    yield 1;
    yield makeStranger('return', context);
    yield 2;
}

export function registerWithoutHooks(name) {
    register_class(name, class {});
}
