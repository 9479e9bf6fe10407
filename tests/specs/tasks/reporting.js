// A work function whose reports can be counted from outside.

import {append} from '../../fixtures/work.js';

export function reportAndLog({log, count}, {progress}) {
    for (let id = 0; id < count; id++) {
        progress(id);
        append(log, id);
    }
}
