import {hasMapped} from '../channel/files.js';
import {collectGarbage} from '../platform/worker-loop.js';

const MAPPED_BYTES = 32 * 1024 * 1024;
const MESSAGES = 20_000;

/** Tidying after small tasks may take one part in this many of the time. */
const TIME_SHARE = 100;

let handled = 0;
let notBefore = 0;

/** The collector does not see what mapped files and socket reads leave behind, and would let it pile up. */
export function tidyAfterMessage(): void {
    if (!hasMapped(MAPPED_BYTES) && (++handled < MESSAGES || Date.now() < notBefore))
        return;

    const start = Date.now();
    collectGarbage();
    handled = 0;
    notBefore = start + TIME_SHARE * (Date.now() - start);
}
