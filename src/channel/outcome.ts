import {describe, workerError} from '../common/errors.js';
import {pack, type Payload} from './payload.js';

/** How a function has ended, with what it returned or threw. */
export interface PackedOutcome<Kind> {
    outcome: Kind;
    payload: Payload;
}

/**
 * Packs what a function has returned or thrown, on either side. It never throws: what cannot be sent becomes a
 * BAD_DATA, which quotes an error. `name` and `onLarge` are as for `pack`.
 */
export function packOutcome<Kind extends string>(
    outcome: Kind, value: unknown, name: string = 'result', onLarge?: () => void,
): PackedOutcome<Kind | 'error'> {
    try {
        return {outcome, payload: pack([value], [outcome === 'error' ? 'error' : name], onLarge)};
    } catch (refusal) {
        const original = outcome === 'error' ? `. The error was ${describe(value).slice(0, 1000)}` : '';
        return packOutcome('error', workerError('BAD_DATA', describe(refusal) + original));
    }
}
