import type Gio from 'gi://Gio';

import {describe, WorkerError, workerError} from '../common/errors.js';
import {CURRENT_OWNER} from '../common/identity.js';
import {Flag} from '../channel/messages.js';
import type {Outcome, Run, ToWorker} from '../channel/messages.js';
import {discard, pack, unpack} from '../channel/payload.js';
import type {ReceivedPayload} from '../channel/payload.js';
import {RunningTask} from './running-task.js';
import type {Connection} from './connection.js';
import {Modules} from './modules.js';
import {iterate} from '../platform/worker-loop.js';
import {addSearchPaths, IoPriority, setProcessName} from './system.js';
import {WorkerTask} from './worker-task.js';

const RESULT = ['result'];
const ERROR = ['error'];

/** The second argument of a plain function. */
class Context {
    readonly progress: (value: unknown) => void;
    readonly user_data: unknown;
    readonly #call: RunningTask;

    constructor(call: RunningTask, userData: unknown) {
        this.progress = value => call.progress(value);
        this.user_data = userData;
        this.#call = call;
    }

    get cancellable(): Gio.Cancellable {
        return this.#call.cancellable;
    }
}

/** Acts on the host's messages. */
export class Runner {
    private readonly connection: Connection;
    private readonly modules: Modules;
    private ioPriority!: IoPriority;
    private userPayload!: ReceivedPayload;
    private userData: unknown[] | null = null;
    private call: RunningTask | null = null;

    constructor(connection: Connection) {
        this.connection = connection;
        this.modules = new Modules(connection);
        connection.onCancel = ticket => {
            if (this.call?.ticket === ticket)
                this.call.cancel();
        };
    }

    handle(message: ToWorker): void {
        switch (message[0]) {
        case 'start':
            addSearchPaths(message[1]);
            this.ioPriority = new IoPriority(message[1]);
            break;
        case 'join':
            Reflect.set(globalThis, CURRENT_OWNER, message[1]);
            setProcessName(message[2]);
            this.userPayload = message[3];
            this.userData = null;
            break;
        case 'define':
            this.modules.define(message[1]);
            break;
        case 'run':
            this.run(message);
            discard(message[5]);
            this.call = null;
            break;
        }
    }

    private run([, ticket, index, priority, flags, payload]: Run): void {
        const call = this.call = new RunningTask(this.connection, ticket, flags);
        let func, values;
        try {
            this.ioPriority.follow(priority);
            func = this.modules.get(index);
            values = unpack(payload);
            this.userData ??= unpack(this.userPayload);
        } catch (error) {
            this.reply('done', 'not-loaded', error);
            return;
        }
        if (values !== payload)
            iterate(false);

        if (flags & Flag.GTASK) {
            const task = new WorkerTask(this.modules.nameOf(index), call, values, (outcome, value) => this.reply('return', outcome, value));
            let thrown = null;
            try {
                this.settle(func(task, values[1], values[0], call.cancellable));
            } catch (error) {
                thrown = {error};
            }
            WorkerTask.end(task, thrown);
            call.end();
            this.connection.send(['end']);
            return;
        }

        let outcome: Outcome = 'value', value;
        try {
            value = this.settle(func(values[0], new Context(call, this.userData[0])));
        } catch (error) {
            outcome = 'error';
            value = error;
        }
        call.end();
        this.reply('done', outcome, outcome === 'value' && flags & Flag.NO_RESULT ? null : value);
    }

    private settle(result: unknown): unknown {
        const promise = result as PromiseLike<unknown> | null | undefined;
        return typeof promise?.then === 'function' ? this.connection.waitFor(promise) : result;
    }

    private reply(kind: 'return' | 'done', outcome: Outcome, value: unknown): Outcome {
        let payload;
        try {
            payload = pack([value], outcome === 'error' ? ERROR : RESULT);
        } catch (refusal) {
            const original = outcome === 'error' ? `. The error was ${describe(value).slice(0, 1000)}` : '';
            return this.reply(kind, 'error', workerError(WorkerError.BAD_DATA, describe(refusal) + original));
        }
        this.connection.sendPayload([kind, outcome], payload);
        return outcome;
    }
}
