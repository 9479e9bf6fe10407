// Stands in for a pool's processes and the main loop, so that a spec decides what happens next.

import {follow} from '../../../dist/process/life.js';

export class FakeWorker {
    /** As the host has heard it. */
    state = 'starting';
    /** 'starting', 'ready', 'retired', 'leaving' or 'dead', as the process itself knows it. */
    own = 'starting';
    /** A ticket that it has taken, and whose task it has not started. */
    held = null;
    running = null;
    /** Events on their way to the host. */
    outbox = [];
    #tasksRun = 0;

    constructor(services, events) {
        this.services = services;
        this.events = events;
    }

    /** It stands in for the process too. */
    process = this;

    task = null;
    line = {deliveries: []};
    plan = {argv: []};
    wroteAt = 0;

    /** It is never silent for long, so only a reading of its clock can end a task. */
    get readAt() {
        return this.services.time;
    }

    offer() {}
    begin = task => (this.task = task);
    deliver = ({deliver}) => this.services.calls.push(deliver);
    send = ([kind, ticket]) => kind === 'cancel' && this.running?.ticket === ticket && (this.running.told = true);
    hasLoaded = request => !request.loadsSlowly;

    catchUp() {
        this.events.change(() => this.hear());
        this.task?.deadline?.read('running', this.services.time - this.events.since);
    }

    /** The exit is no message, and is heard only by `report`. */
    hear() {
        while (this.outbox.length > 0 && !this.outbox[0].isExit)
            this.outbox.shift()();
    }

    stop() {
        this.state = follow(this.state, 'leave') ?? this.state;
        if (this.own !== 'dead')
            this.own = 'leaving';
        return true;
    }

    kill() {
        this.state = 'killed';
        this.die();
    }

    die() {
        const exit = () => this.events.exited({state: this.state, how: 'died', wasKilled: true});
        if (this.own !== 'dead')
            this.outbox.push(Object.assign(exit, {isExit: true}));
        this.own = 'dead';
        this.running = this.held = null;
    }

    destroy() {
        this.kill();
        this.outbox = [];
    }

    /** Does the next thing that needs no help from a task. Any time may pass between two of them. */
    step() {
        if (this.own === 'starting') {
            this.own = 'ready';
            this.#send(['ready'], () => this.events.ready());
        } else if (this.held && !this.held.isClaimed) {
            this.#claim();
        } else if (this.held) {
            this.#startIfValid();
        } else if (this.own === 'leaving' && !this.running) {
            this.die();
        } else {
            this.take();
        }
        this.services.settle();
    }

    take() {
        if (this.own !== 'ready' || this.running || this.held || !this.#hold() || !this.services.eager)
            return;
        this.#claim();
        this.#startIfValid();
    }

    failSetup() {
        if (this.own !== 'starting')
            return;
        this.own = 'retired';
        this.#send(['setup-failed'], () => this.events.setupFailed('setup failed'));
    }

    /** As in a real worker, one message may give the result and claim the next ticket. */
    finish() {
        if (!this.running)
            return;
        const task = this.running;
        this.running = null;
        const retires = ++this.#tasksRun === this.services.maxTasks && this.own === 'ready';
        const next = !retires && this.own === 'ready' && this.#hold();
        this.#send(next ? ['done', 'took'] : ['done'], () => {
            this.deliver({deliver: () => task.end('value', null)});
            this.events.ended(retires ? 'retire' : next?.ticket ?? 'wait');
        });
        if (next)
            next.isClaimed = true;
        if (next && this.services.eager)
            this.#startIfValid();
        if (retires)
            this.own = 'retired';
    }

    report() {
        this.events.change(() => this.outbox.shift()?.());
        this.services.settle();
    }

    #send(kinds, report) {
        this.outbox.push(() => {
            if (this.state === 'killed')
                return;
            for (const kind of kinds) {
                if (!follow(this.state, kind))
                    throw new Error(`"${kind}" came while a worker was ${this.state}`);
                this.state = follow(this.state, kind);
            }
            report();
        });
    }

    #hold() {
        const request = this.services.shared.shift();
        return this.held = request ? {request, ticket: request.ticket, epoch: this.services.epoch} : null;
    }

    #claim() {
        const {ticket} = Object.assign(this.held, {isClaimed: true});
        this.#send(['took'], () => this.events.took(ticket));
    }

    #startIfValid() {
        const {request, epoch} = this.held;
        this.held = null;
        if (epoch !== this.services.epoch)
            return this.#send(['back'], () => this.events.gaveBack());
        this.running = request;
        this.services.started(request);
    }
}

export class FakeServices {
    trace = null;
    totals = {accepted: 0};
    loop = this;
    features = {};
    deliveries = {later: ({deliver}) => this.calls.push(deliver), waitFor() {}};
    time = 0;
    epoch = 0;
    timers = new Set();
    calls = [];
    shared = [];
    #workers = [];
    #lastTicket = 0;

    /** An eager worker starts a task the moment that it can. Any other waits for `step`. */
    constructor(eager, maxTasks, hasTeardown, started) {
        Object.assign(this, {eager, maxTasks, started, info: {teardown: hasTeardown ? 0 : null}});
        const {shared} = this;
        this.queue = {
            get length() {
                return shared.length;
            },
            add: requests => requests.filter(request => shared.push(Object.assign(request, {ticket: ++this.#lastTicket}))).length,
            takeBack: () => shared.splice(0).length,
            revoke: () => this.epoch++,
        };
    }

    get workers() {
        return this.#workers = this.#workers.filter(worker => worker.own !== 'dead' || worker.outbox.length > 0);
    }

    /** Lets eager workers take what is there. */
    settle() {
        if (this.eager)
            this.workers.forEach(worker => worker.take());
    }

    start(events) {
        this.#workers.push(new FakeWorker(this, events));
        return this.#workers.at(-1);
    }

    now = () => this.time;
    changed = () => this.settle();

    after(ms, callback) {
        const timer = {due: this.time + ms, callback, stop: () => this.timers.delete(timer)};
        this.timers.add(timer);
        return timer;
    }

    tick(ms) {
        this.time += ms;
        for (const timer of [...this.timers]) {
            if (timer.due <= this.time && timer.stop())
                timer.callback();
        }
        this.calls.splice(0).forEach(call => call());
    }
}
