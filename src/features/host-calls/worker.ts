// `context.host`. This end sends the calls, and settles their promises with the answers.

import {discard, unpack} from '../../channel/payload.js';
import {ioError} from '../../common/errors.js';
import type {WorkerFeature} from '../../worker/feature.js';
import {collectIfDue} from '../../worker/garbage.js';
import {makeLinger} from '../../worker/linger.js';

/**
 * A function that has made more calls than this without seeing their answers is charged for the time that the host's
 * functions take while it waits. Otherwise a loop that calls a slow host would only wait, and never time out.
 */
const FREE_CALLS = 500;

/** Calls take only this share of the room, which is a little more than the free ones. */
const ROOM_FOR_CALLS = 1 / 2;

type Settle = Record<'resolve' | 'reject', (value: unknown) => void>;

function hostGoneError(): unknown {
    return ioError('CLOSED', 'The host has ended, and answers no calls');
}

export const hostCalls: WorkerFeature = {
    join({info, features, handlers}, host) {
        const unanswered = new Map<number, Settle>();
        /** This also counts the answers that have come since the main loop last ran, which nobody has seen. */
        let callsAhead = 0;
        let lastId = 0;

        /** Whatever this throws, the promise of the call rejects with. */
        function send(name: string, value: unknown, settle: Settle): void {
            host.waitForRoom(callsAhead >= FREE_CALLS ? 'paused' : 'stopped', ROOM_FOR_CALLS);
            if (host.mustExit)
                throw hostGoneError();
            const payload = host.packValue(value, 'value');
            callsAhead++;
            unanswered.set(++lastId, settle);
            host.sendValue(['host-call', lastId, name], payload);
        }

        handlers['host-answer'] = ([, id, outcome, size, payload]): void => {
            const settle = unanswered.get(id);
            unanswered.delete(id);
            collectIfDue(); // Earlier answers may still be holding temporary files.
            try {
                const [value] = unpack(payload);
                settle?.[outcome === 'value' ? 'resolve' : 'reject'](value);
            } catch (refusal) {
                settle?.reject(refusal);
            }
            discard(payload);
            host.giveRoom(size);
        };

        // Without a prototype, the object has the option's names and no others.
        const functions = Object.create(null) as Record<string, unknown>;
        for (const name of info.hostFunctions ?? []) {
            functions[name] = (value: unknown): Promise<unknown> =>
                new Promise((resolve, reject) => send(name, value, {resolve, reject}));
        }

        // Most answers come at once, so the worker stays awake for them.
        const linger = makeLinger(() => host.turn(false));
        features.hostCaller = {
            functions,
            stayAwake() {
                callsAhead = unanswered.size;
                return callsAhead > 0 && linger();
            },
            hostGone() {
                unanswered.forEach(({reject}) => reject(hostGoneError()));
                unanswered.clear();
            },
        };
    },
};
