// The collector does not see what mapped files, images and socket reads leave behind, and would let it pile up.

import {hasUnseen, isOutOfRoom} from '../platform/collector.js';
import {residentBytes} from '../platform/proc.js';
import {after, collectGarbage} from '../platform/worker-loop.js';

const UNSEEN_BYTES = 32 * 1024 * 1024;
const CHECKS = 20_000;

/** Tidying after small tasks may take one part in this many of the time. */
const TIME_SHARE = 100;

/** The start's garbage is a sixth of an idle worker's memory. With more than a small heap, it is not worth the time. */
const AFTER_START = {ms: 100, maxBytes: 64 * 1024 * 1024};

let isDue = false;
let checks = 0;
let notBefore = 0;

/** Ask once or twice for each task or value. */
export function isCollectionDue(): boolean {
    return isDue ||= isOutOfRoom() || hasUnseen(UNSEEN_BYTES) || (++checks >= CHECKS && Date.now() >= notBefore);
}

export function collect(): void {
    const start = Date.now();
    collectGarbage();
    isDue = false;
    checks = 0;
    notBefore = start + TIME_SHARE * (Date.now() - start);
}

export function collectAfterStart(): void {
    after(AFTER_START.ms, () => residentBytes('self') < AFTER_START.maxBytes && collectGarbage());
}
