// When a worker collects its garbage. The JS engine does not see the memory that mapped files, images and reads from
// sockets leave behind, and would let that pile up.

import {now} from '../platform/clock.js';
import {takeUnseen, isOutOfRoom} from '../platform/collector.js';
import {collectGarbage} from '../platform/old-collector/worker.js';
import {residentBytes} from '../platform/proc.js';
import {after} from '../platform/worker-loop.js';

/** A collection is due after so many bytes that the engine does not see, or so many calls of `isCollectionDue`. */
const UNSEEN_BYTES = 32 * 1024 * 1024;
const CHECKS = 20_000;

/** The collections that are due to the number of calls may take one part in this many of the time. */
const TIME_SHARE = 100;

/** A worker's start leaves garbage that is a sixth of its memory. We collect that, unless the heap has grown large. */
const AFTER_START = {ms: 100, maxBytes: 64 * 1024 * 1024};

let isDue = false;
let checksMade = 0;
let notBefore = 0;

/** Ask once or twice for each task or value. */
export function isCollectionDue(): boolean {
    return isDue ||= isOutOfRoom() || takeUnseen(UNSEEN_BYTES) || (++checksMade >= CHECKS && now() >= notBefore);
}

export function collect(): void {
    const start = now();
    collectGarbage();
    isDue = false;
    checksMade = 0;
    notBefore = start + TIME_SHARE * (now() - start);
}

export function collectIfDue(): void {
    if (isCollectionDue())
        collect();
}

export function collectAfterStart(): void {
    after(AFTER_START.ms, () => residentBytes('self') < AFTER_START.maxBytes && collectGarbage());
}
