import {GIVE_BACK_AT, InFlight, TO_HOST, TO_WORKER} from '../channel/in-flight.js';
import {type Carried, Flag, type Head, type Outcome, type PoolMessage, type ToHost} from '../channel/messages.js';
import {discard, type Payload, payloadSize, type ReceivedPayload, unpack} from '../channel/payload.js';
import {setupError, WorkerError} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Delivery, Line} from '../delivery/line.js';
import {now} from '../platform/clock.js';
import {headingOf} from '../shared-queue/ticket-writer.js';
import {DataSender} from './data-sender.js';
import type {Pool} from './pool.js';
import type {ProcessEvents, WorkerListener} from './ports.js';
import type {Task} from './task.js';
import type {Exit, WorkerProcess} from './worker-process.js';

/** A worker that has not begun its `setup`, or become ready, after this long is killed. */
const START_MS = 30_000;

/** To load what other workers have loaded may take `ms`, plus `factor` times as long as it took them. */
const PRELOAD = {ms: 10_000, factor: 5};

/** While so many of a worker's results wait in line, we read no more, so that an urgent one does not wait long. */
const MANY_RESULTS = 32;

/** What a feature may use of a worker. */
export type PoolWorker = Readonly<Pick<RemoteWorker,
    'process' | 'task' | 'listeners' | 'send' | 'sendPayload' | 'hasRoom' | 'giveRoom' | 'deliver' | 'setOccupied' |
    'killTask'>>;

/**
 * A process for as long as it serves one pool. This is the host's side of the protocol, and worker/task-loop.ts is
 * the other. A message is handled as soon as it has been read, which hands nothing to the caller. What is for the
 * caller then waits in the worker's line.
 */
export class RemoteWorker {
    readonly process: WorkerProcess;
    readonly line: Line;
    readonly listeners: WorkerListener[] = [];
    /** The task that the worker has claimed. */
    task: Task | null = null;
    /** When the worker was last occupied without a task, or Infinity while it is. Its idle time counts from then. */
    occupiedUntil = 0;

    readonly #pool: Pool;
    readonly #events: ProcessEvents;
    readonly #data: DataSender;
    /** Our payloads that the worker has not used, and its payloads that we have used and not given room back for. */
    readonly #sent = new InFlight(TO_WORKER);
    readonly #used = new InFlight(TO_HOST);
    /** How many of the pool's functions the worker has been told of, and the numbers of those that it has loaded. */
    #defined = 0;
    readonly #loaded = new Set<number>();
    #hasLeft = false;

    /** Throws, and kills the process, if that cannot be sent the descriptors of the pool's queue. */
    constructor(pool: Pool, process: WorkerProcess, events: ProcessEvents, line: Line, descriptors: number[]) {
        const {info, functions, loop, queue, deliveries} = pool;
        this.process = process;
        this.line = line;
        this.#pool = pool;
        this.#events = events;
        this.#data = new DataSender(process);

        pool.trace?.(`worker ${process.pid} ${process.hasSpoken ? 'is reused' : 'is starting'}`);
        process.join({...info, preload: [...functions.loaded.keys()], notices: queue.notices}, descriptors);
        const read = (): unknown => (line.endings < MANY_RESULTS || line.isBlocked) && process.catchUp();
        process.reportTo({
            loop,
            change: action => events.change(action),
            hasInput: () => deliveries.runAfter(read),
            handle: message => this.#handle(message),
            exited: exit => this.#exited(exit),
        });
        process.allow(START_MS, 'was not ready');
        this.#defineFunctions(); // The worker loads `setup` as soon as it has the user data, which comes next.
    }

    /** Whether a payload may be sent now. See channel/in-flight.ts. */
    get hasRoom(): boolean {
        return this.#hasLeft || !this.#sent.reaches(1);
    }

    send(message: PoolMessage): void {
        if (!this.#hasLeft)
            this.process.send(message);
    }

    /** The payload takes room until the worker has used it. Its files are closed once they are sent. */
    sendPayload(head: Head<PoolMessage>, payload: Payload): void {
        if (this.#hasLeft)
            return;
        this.#sent.add(payloadSize(payload));
        this.process.sendPayload(head, payload, true);
    }

    /** Call it for each payload of the worker's as that is handed over. */
    giveRoom(size: number): void {
        this.#used.add(size);
        if (this.#used.reaches(GIVE_BACK_AT))
            this.send(['room', ...this.#used.clear()]);
    }

    /** Hands something to the caller, after all that has been heard of this worker. */
    deliver(delivery: Delivery): void {
        this.line.add(delivery);
    }

    /** While a worker is occupied, it does not count as idle for `max_idle_time`. */
    setOccupied(isOccupied: boolean): void {
        this.occupiedUntil = isOccupied ? Infinity : now();
        if (!isOccupied && !this.task)
            this.#events.change(() => {}); // The worker's idle time may begin now.
    }

    /** Kills the worker, and fails its task with CRASHED. `how` completes the sentence "The worker …". */
    killTask(how: string): void {
        this.#events.mustBeKilled(how);
    }

    /** These tasks have been put in the shared queue, so the worker may take any of them. */
    offer(tasks: Task[]): void {
        this.#defineFunctions();
        for (const task of tasks) {
            if (task.needsData)
                this.#data.offer(task, this.task !== null);
        }
    }

    /** Gives the worker the pool's next notice, which may be a call. */
    notify(call: Task | undefined): void {
        this.#defineFunctions();
        this.send(call ? ['notice', headingOf(call)] : ['notice']);
        if (call)
            this.#data.addCall(call);
    }

    /** The worker has claimed this task. */
    begin(task: Task): void {
        this.task = task;
        this.#data.supply(task);
    }

    hasLoaded({funcNumber}: Task): boolean {
        return this.#loaded.has(funcNumber);
    }

    /** Asks the worker to leave in good order, and says whether it can read that now. The event `exited` follows. */
    stop(): boolean {
        const {reuse, cpuPriority} = this.#pool.features;
        const mayStay = this.process.state === 'idle' && reuse?.mayKeep() && !cpuPriority?.hasChanged();
        return this.process.leave(mayStay ? 'stay' : 'exit');
    }

    /** Kills the worker, and frees everything at once. No event follows. */
    destroy(): void {
        this.process.destroy();
        this.#leave();
    }

    #handle(message: ToHost): void {
        const {task} = this;
        const events = this.#events;
        for (const listener of this.listeners)
            listener.heard?.(message);

        switch (message[0]) {
        case 'done':
            this.#deliverResult(message[2], [message[3], message[4]], true);
            if (typeof message[1] === 'number')
                this.process.move('took');
            return events.ended(message[1]);
        case 'return':
            return this.#deliverResult(message[1], [message[2], message[3]], false);
        case 'progress':
        case 'yield': {
            const [kind, size, payload] = message;
            const way = kind === 'yield' && task ? task.way : 'callback';
            return this.deliver({way, payload, task, deliver: values => {
                this.giveRoom(size);
                task?.receive?.(kind, values, size);
            }});
        }
        case 'took':
            return events.took(message[1]);
        case 'ask':
            return this.send(['answer', task ? 'start' : 'give-back']);
        case 'back':
            return events.gaveBack();
        case 'unpacked':
            // Whoever closes a file last waits while the kernel frees it. This way, that is the worker.
            return discard(task?.payload);
        case 'dropped':
            return this.#data.dropped(message[1]);
        case 'clock':
            return task?.deadline?.read(message[1], message[2]);
        case 'room':
            this.#sent.remove([message[1], message[2]]);
            return this.line.wake();
        case 'loaded': {
            const [, func, ms] = message;
            if (ms !== null)
                this.#loaded.add(func);
            return this.#pool.functions.record(func, ms);
        }
        case 'setup':
        case 'preload':
        case 'ready':
            return this.#reached(message[0]);
        case 'setup-failed':
            return events.setupFailed(this.#setupError(message[1], message[3]));
        case 'retire':
            return events.retired();
        case 'unused':
            return this.#exited({state: 'leaving', how: 'became unused'});
        }
    }

    /** Tells the worker of the functions that it has not been told of yet. */
    #defineFunctions(): void {
        const {definitions} = this.#pool.functions;
        while (this.#defined < definitions.length)
            this.send(['define', definitions[this.#defined++]]);
    }

    /** A value that does not make it across fails its own task, and no other. */
    #deliverResult(outcome: Outcome | null, [size, payload]: Carried, endsTask: boolean): void {
        const {task} = this;
        const isHeard = task && outcome && !(outcome === 'value' && task.flags & Flag.NO_RESULT);
        if (outcome)
            task?.expect(outcome);
        this.deliver({way: isHeard ? task.way : 'none', endsTask, payload, task, deliver: values => {
            const hasArrived = Array.isArray(values);
            this.giveRoom(size);
            task?.[endsTask ? 'end' : 'settle'](hasArrived ? outcome : 'error', hasArrived ? values[0] : values);
        }});
    }

    /** In a pool without `setup` or `teardown`, an error of ours is about the user data, and explains itself. */
    #setupError(place: string | null, payload: ReceivedPayload): unknown {
        const {name, setup, teardown} = this.#pool.info;
        let error;
        try {
            [error] = unpack(payload);
        } catch (refusal) {
            error = refusal;
        }
        discard(payload);
        const isAboutData = setup === null && teardown === null && error instanceof WorkerError;
        return isAboutData ? error : setupError(`${name}: The setup`, error, place);
    }

    #reached(step: 'setup' | 'preload' | 'ready'): void {
        const {process} = this;
        const {trace, functions} = this.#pool;
        trace?.(`worker ${process.pid} is ${step === 'ready' ? step : `in its ${step}`}`);
        // This tests the state and not the step, because a worker that is leaving has a deadline already.
        if (process.state === 'preload') {
            const loadMs = [...functions.loaded.values()].reduce((sum, ms) => sum + ms, 0);
            process.allow(PRELOAD.ms + PRELOAD.factor * loadMs, 'was not ready');
        } else if (step === 'ready') {
            this.#events.ready();
        }
    }

    #exited(exit: Exit): void {
        const {info, functions, trace} = this.#pool;
        const {state, how, status} = exit;
        trace?.(`worker ${this.process.pid} ${how}`);
        if (state === 'leaving' && info.teardown !== null && status !== 0)
            warn(`${info.name}: a worker ${how}, so its teardown may not have finished`);
        // One of the modules ended the worker. The next worker loads each for a task, which then gets the blame.
        if (state === 'preload' && !exit.wasKilled)
            functions.loaded.clear();
        // If a worker has never spoken, a tool that launched it may be at fault. If it had none, the tools were not.
        if (status !== undefined && !this.process.hasSpoken)
            this.#pool.mustLaunchPlainly = !this.process.plan.isPlain;
        this.#leave();
        this.#events.exited(exit);
    }

    #leave(): void {
        this.#hasLeft = true;
        this.line.wake();
        this.listeners.forEach(listener => listener.left?.());
    }
}
