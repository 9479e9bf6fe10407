import {Task} from '../../../dist/process/task.js';
import {Scheduler} from '../../../dist/scheduling/scheduler.js';
import {SortedHeap} from '../../../dist/features/thread-pool/sorted-heap.js';
import {cancelledError} from '../../../dist/common/errors.js';
import {Flag} from '../../../dist/channel/messages.js';
import {FakeServices} from './fake-services.js';
import {codeOf} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';
import {assert, check, fc} from '../../fixtures/properties.js';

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
const KINDS = {
    plain: {}, pushed: {flags: Flag.NO_RESULT}, gtask: {flags: Flag.GTASK}, stream: {flags: Flag.STREAM},
    kill: {killOnCancel: true}, timed: {timeout: 300}, loading: {timeout: 300, loadsSlowly: true},
};
const weighted = (weight, name, ...args) => ({weight, arbitrary: fc.tuple(fc.constant(name), ...args)});
const operation = fc.oneof(
    weighted(30, 'push', fc.array(fc.tuple(priority, fc.nat(3), fc.constantFrom('plain', ...Object.keys(KINDS))), {minLength: 1, maxLength: 9})),
    weighted(40, 'finish', which), weighted(60, 'step', which), weighted(70, 'deliver', which), weighted(12, 'cancel', which),
    weighted(8, 'move', which), weighted(4, 'sort', fc.constantFrom(-1, 0, 1)), weighted(4, 'resize', fc.constantFrom(0, 1, 2, 3, 8)),
    weighted(6, 'crash', which), weighted(2, 'swell', which), weighted(2, 'leaveStream', which), weighted(1, 'failSetup', which),
    weighted(6, 'tick', fc.nat(700)), weighted(1, 'close', fc.constantFrom('stop', 'drainAndClose', 'destroy')));
const options = fc.record({
    exclusive: fc.boolean(), hasTeardown: fc.boolean(), maxTasks: fc.constantFrom(0, 0, 1, 3), idleMs: fc.constantFrom(500, Infinity),
});
const operations = fc.array(operation, {maxLength: 250, size: 'max'});

function play(eager, initialLimit, {exclusive, hasTeardown, maxTasks, idleMs}, steps) {
    const model = new Model();
    let limit = initialLimit, setupFailed = false;
    const services = new FakeServices(eager, maxTasks, hasTeardown, task => {
        assert(++task.starts === 1, 'a task ran twice');
        assert(!eager || setupFailed || task === model.next, `task ${task.serial} started, not ${model.next?.serial}`);
        assert(!eager || services.workers.filter(worker => worker.running).length <= limit, 'a task started above the limit');
        model.remove(task);
    });
    const heap = new SortedHeap();
    const scheduler = new Scheduler(services, {workers: limit, queued: Infinity, exclusive, idleTime: idleMs}, heap);
    const pick = (list, n) => list.at(-1 - n % list.length);
    const cancel = (tasks, n, how) => {
        const task = pick(tasks.filter(({settled, cancelled}) => !settled && !cancelled), n);
        if (!task)
            return;
        const running = services.workers.some(worker => worker.running === task);
        task.cancelled = true;
        if (!(task.flags & Flag.GTASK))
            model.remove(task);
        how(task);
        assert(!running || task.told || task.killOnCancel, 'a running task was not told');
    };
    const actions = {
        push: items => model.open && items.forEach(([taskPriority, key, kind]) => {
            const task = Object.assign(new Item(taskPriority, key), KINDS[kind]);
            model.all.push(task);
            model.waiting.push(task);
            scheduler.accept(task);
        }),
        step: n => pick(services.workers, n)?.step(),
        finish: n => pick(services.workers, n)?.finish(),
        deliver: n => pick(services.workers, n)?.report(),
        tick: ms => services.tick(ms),
        cancel: n => cancel(model.all, n, task => scheduler.cancel([task], cancelledError())),
        leaveStream: n => cancel(model.all.filter(({flags}) => flags & Flag.STREAM), n, task => scheduler.cancel([task], 'CANCELLED')),
        crash(n) {
            const worker = pick(services.workers.filter(({running, held}) => running || held), n);
            const task = worker?.running ?? (worker?.held.isClaimed && worker.held.request);
            if (task)
                task.crashed = true;
            worker?.die();
        },
        swell(n) {
            const worker = pick(services.workers.filter(({running, outbox}) => running && outbox.length === 0), n);
            if (!worker)
                return;
            worker.running.crashed = true;
            worker.events.mustBeKilled('swelled');
        },
        failSetup(n) {
            const worker = pick(services.workers.filter(({own}) => own === 'starting'), n);
            setupFailed ||= worker !== undefined;
            worker?.failSetup();
        },
        move(n) {
            const task = pick(model.all, n);
            const waiting = model.waiting.includes(task);
            model.moved.unshift(task);
            scheduler.reorder(() => assert(heap.moveToFront(task?.item) === waiting || !eager || setupFailed, 'move_to_front gave the wrong answer'));
        },
        sort(direction) {
            model.direction = direction;
            scheduler.reorder(() => heap.sortBy(direction ? (a, b) => direction * (a.key - b.key) : null));
        },
        resize: workers => scheduler.setLimit(limit = workers),
        close(how) {
            model.open = false;
            if (how !== 'drainAndClose')
                (how === 'stop' ? model.waiting : model.all).forEach(task => (task.dropped = true));
            if (how !== 'drainAndClose')
                model.waiting = [];
            scheduler[how === 'destroy' ? 'abort' : 'stop'](how === 'drainAndClose' ? null : 'dropped');
        },
    };

    actions.resize(limit);
    for (const [name, argument] of steps) {
        actions[name](argument);
        const isExact = eager && !setupFailed;
        const quiet = services.workers.every(worker => worker.outbox.length === 0 && worker.own === 'ready');
        const running = services.workers.filter(worker => worker.running).length;
        assert(!isExact || scheduler.countWaiting() === model.waiting.length, `the count of waiting tasks is wrong after ${name}`);
        assert(!isExact || !quiet || model.waiting.length === 0 || running >= limit, `a task waits while there is room after ${name}`);
    }

    actions.resize(limit || 1);
    actions.close('drainAndClose');
    for (let rounds = 0; scheduler.state !== 'closed'; rounds++) {
        assert(rounds < 5000, 'the scheduler is stuck');
        services.workers.forEach(worker => ['step', 'finish', 'report'].forEach(method => worker[method]()));
        services.tick(1);
    }
    services.tick(0);
    assert(services.workers.length + services.timers.size === 0, 'a worker or a timer is left');
    for (const task of model.all) {
        const allowed = [
            task.starts && 'value', task.cancelled && 'CANCELLED', task.crashed && 'CRASHED', task.dropped && 'dropped', task.timeout && 'TIMED_OUT',
            setupFailed && !task.starts && 'setup failed',
        ];
        assert(task.endings.length === 1 && allowed.includes(task.endings[0]), `task ${task.serial} ended with [${task.endings}]`);
    }
}

for (const workers of [1, 2, 3, 8]) {
    const tag = longUnless(workers === 2);
    describe(`The scheduler of ${workers} workers, under random pushes, cancels, sorts, moves, resizes, recycling, crashes and shutdowns,${tag}`, () => {
        it('starts the task that a sorted list would, and completes each once', async () => {
            await check(fc.property(options, operations, (...args) => play(true, workers, ...args)), 250);
        });

        it('completes each task once and harms no bystander when workers are slow to claim them', async () => {
            await check(fc.property(options, operations, (...args) => play(false, workers, ...args)), 250);
        });
    });
}
