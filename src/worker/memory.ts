// The collector does not see what mapped files and socket reads leave behind, and would let it pile up.

import {hasMapped} from '../channel/files.js';
import {collectGarbage} from '../platform/worker-loop.js';

const MAPPED_BYTES = 32 * 1024 * 1024;
const CHECKS = 20_000;

/** Tidying after small tasks may take one part in this many of the time. */
const TIME_SHARE = 100;

let isDue = false;
let checks = 0;
let notBefore = 0;

/** Ask once or twice for each task. */
export function isCollectionDue(): boolean {
    return isDue ||= hasMapped(MAPPED_BYTES) || (++checks >= CHECKS && Date.now() >= notBefore);
}

export function collect(): void {
    const start = Date.now();
    collectGarbage();
    isDue = false;
    checks = 0;
    notBefore = start + TIME_SHARE * (Date.now() - start);
}
