import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {register_class, work_module} from '../../../../dist/index.js';
import {Box, classOf, Crate, Item, Opaque, ParseError, Point, Source, Stack, Tags, Tally} from './classes.js';
import {dump} from '../../../fixtures/dump.js';
import {
    cleanUpAfterEach, codeOf, describeBoth, failure, FIXTURES, newWorker, own, queue, range, run, tempPath, work,
} from '../../../fixtures/helpers.js';
import {longUnless} from '../../../fixtures/long.js';
import {check, fc} from '../../../fixtures/properties.js';
import {expectBadData, expectRefused} from './values.js';

const classes = work_module('./classes.js', import.meta.url);

/** Checks that both sides get an instance of the value's class, and returns the copy. */
async function copy(value, worker = newWorker()) {
    const [seen, returned] = await worker.run(classes.inspect, value);
    expect([seen, classOf(returned)]).toEqual([classOf(value), classOf(value)]);
    return returned;
}

describe('An instance of a registered class', () => {
    cleanUpAfterEach();

    it('arrives with its methods and own properties, and no constructor runs', async () => {
        const point = Object.assign(new Point(3, 4), {big: 1n, when: GLib.DateTime.new_now_utc()}), {made} = Point;
        const result = await copy(point);
        expect([result.length, dump(result), Point.made]).toEqual([5, dump(point), made]);
        expect(Object.keys(await copy(Object.create(Point.prototype)))).toEqual([]);
    });

    it('must be of exactly that class', async () => {
        const subclasses = [new (class extends Point {})(1, 2), new (class extends Box {})(1)];
        expect(dump(await newWorker().run(classes.inspect, subclasses))).toBe(dump([null, [{x: 1, y: 2}, {}]]));
    });

    it('is carried by its two hooks, inherited ones too, with any data', async () => {
        const worker = newWorker();
        for (const content of [undefined, null, 0, [1, 2], new Point(1, 2), new Map([[1, 2n]]), range(20_000), new Uint8Array(100_000)])
            expect(dump((await copy(new Box(content), worker)).content)).toBe(dump(content));
        expect((await copy(new Crate(new Box(7)), worker)).content.content).toBe(7);
    });

    it('is copied by its properties if it has only one hook', async () => {
        expect((await copy(new Source())).id).toBe(1);
    });

    it('fails one task if a hook throws, or gives what cannot be sent', async () => {
        const worker = newWorker();
        await expectRefused(worker, new Box('fail to'), 'cannot pack');
        await expectBadData(worker.run(classes.inspect, new Box('fail from')), 'cannot unpack');
        await expectRefused(worker, new Box({f() {}}), '[1].to_worker_data().f: it is a function');
        expect((await copy(new Box(1), worker)).content).toBe(1);
    });

    it('can be a GObject, but only with hooks', async () => {
        const worker = newWorker();
        expect((await copy(Object.assign(new Item(), {title: 'a'}), worker)).title).toBe('a');
        await expectRefused(worker, new Opaque(), 'to_worker_data()');
    });

    it('can be an error, which keeps its message, cause, properties and stack', async () => {
        const worker = newWorker(), error = await failure(worker.run(classes.throwParseError));
        for (const each of [error, await copy(error, worker)]) {
            expect([each instanceof ParseError, String(each), each.line, each.cause.length]).toEqual([true, 'ParseError: bad token', 7, 5]);
            expect([Object.keys(each), each.stack]).toEqual([['line'], jasmine.stringMatching(/throwParseError@.*classes\.js/)]);
        }
    });

    it('can be a Map or a Set, whose own methods take no part in the copy', async () => {
        const worker = newWorker();
        const tally = await copy(new Tally().set('a', 1), worker), tags = await copy(new Tags().add('a').add('b'), worker);
        expect([...tally.set('b', 2).entries()]).toEqual([['a', 10], ['b', 20]]);
        expect([...tags.add('c').values()]).toEqual(['#a', '#b', '#c']);
    });

    it('can be an Array', async () => {
        const worker = newWorker();
        for (const stack of [new Stack(), Stack.of(1, undefined, new Point(1, 2)), new Stack(3), Stack.from(range(20_000))]) {
            const result = await copy(stack, worker);
            expect([Array.isArray(result), result.length, dump(result) === dump(stack)]).toEqual([true, stack.length, true]);
        }
    });

    it('keeps cycles and shared references', async () => {
        const point = new Point(), box = new Box([point]);
        Object.assign(point, {x: point, y: [box, box]});
        const {x, y} = await copy(point);
        expect([x.x === x, y[0] === y[1], y[0].content[0] === x]).toEqual([true, true, true]);
    });

    it('is refused if its hook gives data that holds the instance itself', async () => {
        const list = [], box = new Box(list);
        list.push(box);
        await expectRefused(newWorker(), box, 'to_worker_data()[0]');
    });

    it('arrives equal inside random values [long]', async () => {
        const worker = newWorker();
        const {tree} = fc.letrec(tie => ({
            tree: fc.oneof({maxDepth: 5}, fc.jsonValue({maxDepth: 1}), fc.bigInt(), fc.array(tie('tree'), {maxLength: 3}).map(items => Stack.from(items)),
                fc.tuple(tie('tree'), tie('tree')).map(pair => new Point(...pair)), tie('tree').map(item => new Map([[item, item]]))),
        }));
        await check(fc.asyncProperty(tree, async value => dump((await worker.run(classes.inspect, [value]))[1]) === dump([value])), 200);
    });
});

describeBoth('An instance of a registered class [long]', make => {
    it('arrives as user_data, in setup too', async () => {
        expect(await make({user_data: new Point(3, 4)}).run(classes.lengthOfUserData)).toBe(5);
        expect(await make({user_data: new Point(6, 8), setup: classes.remember}).run(classes.recall)).toBe(10);
    });

    it('arrives as progress, from a stream and from map', async () => {
        const executor = make(), seen = [];
        await executor.run(classes.report, new Box(1), {progress: value => seen.push(value)});
        for await (const item of executor.stream(classes.repeat, new Point(1, 2)))
            seen.push(item.value ?? item);
        for await (const [, item] of executor.map(classes.inspect, [new Crate(1)]))
            seen.push(item);
        expect(seen.map(classOf)).toEqual(['Box', 'Point', 'Point', 'Crate']);
    });

    it('arrives as the data, source and value of a Gio.Task', async () => {
        const source = Object.assign(new Item(), {title: new Point(1, 2)});
        const [sourceClass, dataClass, data] = await queue(make(), classes.returnSource, new Box(1), {source});
        expect([sourceClass, dataClass, classOf(data)]).toEqual(['Point', 'Box', 'Box']);
    });
});

describe('A class that only the sender has registered [long]', () => {
    cleanUpAfterEach();

    it('fails that task in the worker, until a module there registers it', async () => {
        const worker = newWorker();
        await expectBadData(worker.run(work.echo, [new Point(1, 2)]), 'spec Point');
        await expectBadData(worker.run(work.echo, new Box(new Uint8Array(1 << 20))), 'spec Box');
        await copy(new Point(1, 2), worker);
    });

    it('fails a task whose user_data has it, and not a later one whose module registers it', async () => {
        const worker = newWorker({user_data: new Point(3, 4)});
        await expectBadData(worker.run(work.userData), 'spec Point');
        expect(await worker.run(classes.lengthOfUserData)).toBe(5);
    });

    for (const how of ['return', 'large', 'throw', 'progress']) {
        it(`fails that task in the host: ${how}${longUnless(how === 'return')}`, async () => {
            const worker = newWorker(), pid = await worker.run(work.pid);
            await expectBadData(worker.run(classes.makeStranger, how, {progress: () => fail('It arrived')}), 'only in the worker');
            expect(await worker.run(work.pid)).toBe(pid);
        });
    }

    it('fails a stream after the values before it', async () => {
        const stream = newWorker().stream(classes.yieldStranger);
        expect((await stream.next()).value).toBe(1);
        await expectBadData(stream.next(), 'only in the worker');
        expect((await stream.next()).done).toBe(true);
    });

    it('with hooks fails that task', async () => {
        class Hooked extends Box {}
        register_class('hooked', Hooked);
        const worker = newWorker();
        await worker.run(classes.registerWithoutHooks, 'hooked');
        await expectBadData(worker.run(work.echo, new Hooked(1)), '"hooked"', 'one side');
    });
});

describe('register_class', () => {
    cleanUpAfterEach();

    it('keeps the classes of two copies of the library apart [long]', async () => {
        const folder = tempPath();
        GLib.mkdir_with_parents(folder, 0o700);
        run('cp', '-r', `${FIXTURES}/../../dist`, folder);
        GLib.file_set_contents(`${folder}/shared.js`, `import {register_class} from './dist/index.js';
            export class Point { get length() { return 'other'; } }
            register_class('spec Point', Point);
            export const inspect = point => [point.length, point];`);
        const base = `${Gio.File.new_for_path(folder).get_uri()}/`;
        const library = await import(`${base}dist/index.js`), other = await import(`${base}shared.js`);
        const pool = own(new library.ThreadPool()), {inspect} = library.work_module('./shared.js', base);

        const [length, point] = await pool.run(inspect, new other.Point());
        expect([length, point instanceof other.Point, (await copy(new Point(3, 4))).length]).toEqual(['other', true, 5]);
        expect(dump((await pool.run(inspect, new Point(3, 4)))[1])).toBe(dump({x: 3, y: 4}));
    });

    it('may be repeated, but gives a name one class and a class one name', async () => {
        register_class('spec Point', Point);
        expect(() => register_class('spec Point', class {})).toThrowError(TypeError, /spec Point/);
        expect(() => register_class('another name', Point)).toThrowError(TypeError, /spec Point/);
        await copy(new Point(1, 2));
    });

    it('takes any name', async () => {
        const worker = newWorker();
        for (const name of ['__proto__', 'Map', ' a  b ', 'é\n\ud800']) {
            const Class = class {};
            register_class(name, Class);
            await worker.run(classes.registerWithoutHooks, name);
            expect(await worker.run(work.echo, new Class()).catch(codeOf)).toBeInstanceOf(Class);
        }
    });

    it('names a wrong argument', () => {
        for (const name of [undefined, null, '', 1, Point])
            expect(() => register_class(name, class {})).toThrowError(TypeError, /^name/);
        for (const Class of [undefined, null, 'Point', {}, {prototype: {}}, () => {}, new Point(), Object, Array])
            expect(() => register_class('wrong', Class)).toThrowError(TypeError, /^Class/);
    });
});
