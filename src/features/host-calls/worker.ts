// `context.host`. This end sends the calls, and settles their promises with the answers.

import {discard, unpack} from '../../channel/payload.js';
import {ioError} from '../../common/errors.js';
import type {WorkerFeature} from '../../worker/feature.js';
import {collect, isCollectionDue} from '../../worker/garbage.js';
import {makeLinger} from '../../worker/linger.js';

const MAX_UNANSWERED = 100_000;

/**
 * With more calls than this unanswered, a wait for the host to take the next counts towards a timeout, as a stream's
 * pause does. Otherwise a loop that calls a slow host would spend all its time waiting, and never time out.
 */
const MAX_UNTIMED = 500;

type Settle = Record<'resolve' | 'reject', (value: unknown) => void>;

function hostGoneError(): unknown {
    return ioError('CLOSED', 'The host has ended, and answers no calls');
}

export const hostCalls: WorkerFeature = {
    join({info, slots, handlers}, connection) {
        const unanswered = new Map<number, Settle>();
        let lastId = 0;

        /** Whatever this throws, the promise of the call rejects with. */
        function send(name: string, value: unknown, settle: Settle): void {
            if (connection.mustExit)
                throw hostGoneError();
            if (unanswered.size >= MAX_UNANSWERED)
                throw ioError('BUSY', `${MAX_UNANSWERED} calls to the host have no answer yet`);
            const payload = connection.packValue(value, 'value');
            unanswered.set(++lastId, settle);
            connection.sendPayload(['host-call', lastId, name], payload, unanswered.size > MAX_UNTIMED);
            connection.tidy();
        }

        // Without a prototype, the object has the option's names and no others.
        const host = Object.create(null);
        for (const name of info.hostFunctions ?? []) {
            host[name] = (value: unknown): Promise<unknown> =>
                new Promise((resolve, reject) => send(name, value, {resolve, reject}));
        }
        slots.extendContext = (context: {host?: object}): void => {
            context.host = host;
        };

        handlers['host-answer'] = ([, id, outcome, payload]): void => {
            const {resolve, reject} = unanswered.get(id)!;
            unanswered.delete(id);
            // Earlier answers may still be holding temporary files.
            if (isCollectionDue())
                collect();
            try {
                const [value] = unpack(payload);
                (outcome === 'value' ? resolve : reject)(value);
            } catch (refusal) {
                reject(refusal);
            }
            discard(payload);
        };

        // Most answers come at once, so the worker stays awake for them.
        const linger = makeLinger(() => connection.turn(false));
        slots.beforeSleep = (): boolean => unanswered.size > 0 && linger();

        slots.hostGone = (): void => {
            unanswered.forEach(({reject}) => reject(hostGoneError()));
            unanswered.clear();
        };
    },
};
