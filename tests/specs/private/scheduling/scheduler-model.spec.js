import {Task} from '../../../../dist/scheduling/task.js';
import {Scheduler} from '../../../../dist/scheduling/scheduler.js';
import {Flag} from '../../../../dist/channel/messages.js';
import {FakeHost} from '../../../fixtures/fake-host.js';
import {codeOf} from '../../../fixtures/helpers.js';
import {assert, check, fc} from '../../../fixtures/properties.js';

class Item extends Task {
    endings = [];
    starts = 0;

    constructor(priority, key) {
        super({name: 'item'}, priority, {key}, '[]');
        this.key = key;
    }

    complete(ending, value) {
        this.endings.push(ending === 'value' ? 'value' : codeOf(value));
    }
}

/** The reference: a list that is sorted whenever we want to know what is next. */
class Model {
    all = [];
    waiting = [];
    moved = [];
    direction = 0;
    open = true;

    get next() {
        const byOrder = (a, b) => a.priority - b.priority || this.direction * (a.key - b.key);
        return this.moved.find(task => this.waiting.includes(task)) ?? [...this.waiting].sort(byOrder)[0];
    }

    remove(task) {
        this.waiting = this.waiting.filter(other => other !== task);
    }
}

const which = fc.nat(50);
const priority = fc.constantFrom(0, 0, 0, 0, 1, -1, 2 ** 31 - 1, -(2 ** 31));
const weighted = (weight, name, ...args) => ({weight, arbitrary: fc.tuple(fc.constant(name), ...args)});
const operation = fc.oneof(
    weighted(30, 'push', fc.array(fc.tuple(priority, fc.nat(3), fc.constantFrom('plain', 'plain', 'gtask', 'kill', 'timed')), {minLength: 1, maxLength: 6})),
    weighted(40, 'finish', which), weighted(20, 'start', which), weighted(60, 'deliver', which), weighted(12, 'cancel', which),
    weighted(8, 'move', which), weighted(4, 'sort', fc.constantFrom(-1, 0, 1)), weighted(5, 'resize', fc.constantFrom(0, 1, 1, 1, 2, 3)),
    weighted(4, 'crash', which), weighted(5, 'tick', fc.nat(700)), weighted(1, 'close', fc.constantFrom('stop', 'drainAndClose', 'destroy')));
const scenario = [fc.constantFrom(1, 1, 2), fc.boolean(), fc.array(operation, {maxLength: 150, size: 'max'})];

function play(eager, initialLimit, exclusive, operations) {
    const model = new Model();
    let limit = initialLimit;
    const host = new FakeHost(eager, task => {
        assert(++task.starts === 1, 'a task ran twice');
        assert(!eager || task === model.next, `task ${task.serial} started, not ${model.next?.serial}`);
        assert(!eager || host.workers.filter(worker => worker.running).length <= limit, 'a task started above the limit');
        model.remove(task);
    });
    const scheduler = new Scheduler(host, {workers: limit, queued: Infinity, exclusive});
    const pick = (list, n) => list.at(-1 - n % list.length);
    const actions = {
        push: items => model.open && items.forEach(([jobPriority, key, kind]) => {
            const task = Object.assign(new Item(jobPriority, key), {
                flags: kind === 'gtask' ? Flag.GTASK : 0, killOnCancel: kind === 'kill', timeout: kind === 'timed' ? 300 : 0,
            });
            model.all.push(task);
            model.waiting.push(task);
            scheduler.submit(task);
        }),
        start: n => pick(host.workers, n)?.start(),
        finish: n => pick(host.workers, n)?.finish(),
        deliver: n => pick(host.workers, n)?.deliver(),
        tick: ms => host.tick(ms),
        crash(n) {
            const worker = pick(host.workers.filter(({running}) => running), n);
            if (worker)
                worker.running.crashed = true;
            worker?.kill();
        },
        cancel(n) {
            const task = pick(model.all.filter(({settled, cancelled}) => !settled && !cancelled), n);
            if (!task)
                return;
            const running = host.workers.some(worker => worker.running === task);
            task.cancelled = true;
            if (!(task.flags & Flag.GTASK))
                model.remove(task);
            scheduler.cancel([task]);
            assert(!running || task.told || task.killOnCancel, 'a running task was not told');
        },
        move(n) {
            const task = pick(model.all, n);
            const waiting = model.waiting.includes(task);
            model.moved.unshift(task);
            assert(scheduler.moveToFront(task?.item) === waiting || !eager, 'move_to_front gave the wrong answer');
        },
        sort(direction) {
            model.direction = direction;
            scheduler.sortBy(direction ? (a, b) => direction * (a.key - b.key) : null);
        },
        resize: workers => scheduler.setLimit(limit = workers),
        close(how) {
            model.open = false;
            if (how !== 'drainAndClose')
                (how === 'stop' ? model.waiting : model.all).forEach(task => (task.dropped = true));
            if (how !== 'drainAndClose')
                model.waiting = [];
            scheduler[how]('dropped');
        },
    };

    actions.resize(limit);
    for (const [name, argument] of operations) {
        actions[name](argument);
        const quiet = host.workers.every(worker => worker.outbox.length === 0);
        const running = host.workers.filter(worker => worker.running).length;
        assert(!eager || scheduler.countWaiting() === model.waiting.length, `the count of waiting tasks is wrong after ${name}`);
        assert(!eager || !quiet || model.waiting.length === 0 || running >= limit, `a task waits while there is room after ${name}`);
    }

    actions.resize(limit || 1);
    actions.close('drainAndClose');
    for (let rounds = 0; scheduler.state !== 'closed'; rounds++) {
        assert(rounds < 2000, 'the scheduler is stuck');
        host.workers.forEach(worker => ['start', 'finish', 'deliver'].forEach(method => worker[method]()));
    }
    host.tick(0);
    assert(host.workers.length + host.timers.size === 0, 'a worker or a timer is left');
    for (const task of model.all) {
        const allowed = [task.starts && 'value', task.cancelled && 'CANCELLED', task.crashed && 'CRASHED', task.dropped && 'dropped', task.timeout && 'TIMED_OUT'];
        assert(task.endings.length === 1 && allowed.includes(task.endings[0]), `task ${task.serial} ended with [${task.endings}]`);
    }
}

describe('The scheduler, under random pushes, cancels, sorts, moves, resizes, crashes and shutdowns,', () => {
    it('starts the task that a sorted list would, and completes each once', async () => {
        await check(fc.property(...scenario, (...args) => play(true, ...args)), 600);
    });

    it('completes each task once and harms no bystander when workers are slow to start them', async () => {
        await check(fc.property(...scenario, (...args) => play(false, ...args)), 600);
    });
});
