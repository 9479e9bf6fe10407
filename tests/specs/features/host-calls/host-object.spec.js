import GObject from 'gi://GObject';

import {ThreadPool, work_module, WorkerThread} from '../../../../dist/index.js';
import {cleanUpAfterEach, newWorker} from '../../../fixtures/helpers.js';

const calling = work_module('../../../fixtures/calling.js', import.meta.url);

const namesIn = async worker => (await worker.run(calling.names)).map(([name]) => name).sort();
const answersOf = async (worker, ...names) => (await worker.run(calling.callAll, names.map(name => [name, 2]))).map(({value}) => value);

class Base {
    inherited() {
        return 'base';
    }

    overridden() {
        return 'base';
    }

    hiddenByField() {}
    hiddenByGetter() {}
}

class Settings extends Base {
    static create() {}

    #factor = 10;
    reads = 0;
    hiddenByField = null;
    own = value => value + 1;

    scale(value) {
        return this.#factor * value;
    }

    overridden() {
        return `${super.overridden()} and derived`;
    }

    get hiddenByGetter() {
        this.reads++;
        return () => {};
    }

    [Symbol.iterator]() {}
}

const Store = GObject.registerClass({
    GTypeName: 'SpecHostStore',
    Properties: {size: GObject.ParamSpec.int('size', '', '', GObject.ParamFlags.READWRITE, 0, 100, 7)},
    Signals: {changed: {}},
}, class extends GObject.Object {
    grow(step) {
        return this.size += step;
    }
});

const NamedStore = GObject.registerClass({GTypeName: 'SpecHostNamedStore'}, class extends Store {
    describe() {
        return `size ${this.size}`;
    }
});

describe('The option host, as an instance of a class,', () => {
    cleanUpAfterEach();

    it('gives its own functions and the methods of its classes, and calls them on itself', async () => {
        const worker = newWorker({host: new Settings()});
        expect(await namesIn(worker)).toEqual(['inherited', 'overridden', 'own', 'scale']);
        expect(await answersOf(worker, 'inherited', 'overridden', 'own', 'scale')).toEqual(['base', 'base and derived', 3, 20]);
    });

    it('has none of its getters called', async () => {
        const host = new Settings();
        Object.defineProperty(host, 'ownGetter', {enumerable: true, get: () => ++host.reads});
        await namesIn(newWorker({host}));
        expect(host.reads).toBe(0);
    });

    it('may be a GObject, and then gives nothing of GObject.Object', async () => {
        const host = new NamedStore(), worker = newWorker({host});
        expect(await namesIn(worker)).toEqual(['describe', 'grow']);
        expect([await answersOf(worker, 'grow', 'describe'), host.size]).toEqual([[9, 'size 9'], 9]);
    });

    it('gives nothing if its class has no method', async () => {
        for (const host of [new class {}(), new GObject.Object()])
            expect(await namesIn(newWorker({host}))).toEqual([]);
    });
});

describe('The option host, as a plain object,', () => {
    it('is still a TypeError if it has another field, with a prototype or without', () => {
        for (const Class of [WorkerThread, ThreadPool]) {
            for (const prototype of [Object.prototype, null])
                expect(() => new Class({host: Object.assign(Object.create(prototype), {culprit: 1})})).toThrowError(TypeError, /culprit/);
        }
    });
});
