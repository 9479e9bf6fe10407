import {block, cleanUpAfterEach, expectLog, Log, newPool, range, thrown, work} from '../../../fixtures/helpers.js';

describe('Sorting and move_to_front', () => {
    cleanUpAfterEach();
    let pool, log;

    beforeEach(() => {
        pool = newPool({func: work.step, max_threads: 0});
        log = new Log();
    });

    const push = ids => ids.map(id => log.item(id)).filter(item => pool.push(item));

    async function thaw() {
        pool.set_max_threads(1);
        await pool.drain_async();
        return log.entries;
    }

    it('orders waiting and later items, and keeps ties in queue order', async () => {
        push([31, 12, 32]);
        pool.set_sort_function((a, b) => Math.floor(a.id / 10) - Math.floor(b.id / 10));
        push([11, 20, 30]);
        expect(await thaw()).toEqual([12, 11, 20, 31, 32, 30]);
    });

    it('compares the items as given, and only at equal priority', async () => {
        const items = push([2, 1]), compare = jasmine.createSpy().and.callFake((a, b) => a.id - b.id);
        pool.run(work.step, log.item(9), {priority: -1});
        pool.set_sort_function(compare);
        expect(await thaw()).toEqual([9, 1, 2]);
        expect(compare.calls.allArgs().flat().every(item => items.includes(item))).toBeTrue();
    });

    it('goes back to queue order with null', async () => {
        pool.set_sort_function((a, b) => a.id - b.id);
        push([3, 1, 2]);
        pool.set_sort_function(null);
        expect(await thaw()).toEqual([3, 1, 2]);
    });

    it('loses no item to a comparator that throws or is inconsistent', async () => {
        expectLog(/The sort function threw/);
        const answers = [() => 1, () => -1, () => NaN, () => Symbol(), () => JSON.parse('{'), () => undefined, () => -1];
        let calls = 0;
        pool.set_sort_function(() => answers[calls++ % answers.length]());
        push(range(300));
        expect((await thaw()).sort((a, b) => a - b)).toEqual(range(300));
    });

    it('lets the sort function move an item, but not wait in free()', async () => {
        const items = push([1, 2, 3]);
        let seen = null;
        pool.set_sort_function((a, b) => {
            seen ??= [pool.move_to_front(items[2]), pool.move_to_front(log.item(4)), thrown(() => pool.free(true, true))];
            return a.id - b.id;
        });
        expect([seen, await thaw()]).toEqual([[true, false, 'WOULD_BLOCK'], [3, 1, 2]]);
    });

    it('starts a moved item next, whatever comes later, and the latest move wins', async () => {
        pool.set_sort_function((a, b) => a.id - b.id);
        const items = push([5, 6, 7]);
        expect([pool.move_to_front(items[1]), pool.move_to_front(items[2])]).toEqual([true, true]);
        push([1]);
        pool.run(work.step, log.item(0), {priority: -(2 ** 31)});
        pool.set_sort_function((a, b) => a.id - b.id);
        expect(await thaw()).toEqual([7, 6, 0, 1, 5]);
    });

    it('moves only an item that is waiting, by identity', async () => {
        pool.set_max_threads(1);
        const gate = await block(pool);
        const [item] = push([1]);
        expect([pool.move_to_front(gate.item), pool.move_to_front({...item}), pool.move_to_front(item)]).toEqual([false, false, true]);
        gate.open();
        await thaw();
        expect(pool.move_to_front(item)).toBeFalse();
    });

    it('needs only logarithmically many comparisons for each operation [long]', () => {
        pool = newPool({func: work.echo, max_threads: 0});
        let comparisons = 0;
        range(50_000).forEach(id => pool.push(id));
        pool.set_sort_function((a, b) => ++comparisons && b - a);
        comparisons = 0;
        range(100, 50_000).forEach(id => pool.push(id) && pool.move_to_front(id - 25_000));
        expect(comparisons).toBeLessThan(100 * 2 * 17);
    });
});
