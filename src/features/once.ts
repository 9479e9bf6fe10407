import {PayloadFiles} from '../channel/files.js';
import {discard} from '../channel/payload.js';
import type {Payload} from '../channel/payload.js';

/** Marks a payload that goes into one message and has no other owner. The channel closes its files once it is sent. */
export function sentOnce(payload: Payload): Payload {
    return payload instanceof PayloadFiles ? Object.assign(payload, {release: () => discard(payload)}) : payload;
}
