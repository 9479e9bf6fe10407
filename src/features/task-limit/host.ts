// The option `max_tasks`. The worker does the counting, and asks to be replaced.

import {checkLimit} from '../../api/options.js';
import type {Backend} from '../../tasks/backend.js';

export function limitTasks({pool: {info}}: Backend, value: unknown): void {
    info.maxTasks = checkLimit('max_tasks', value);
}
