// A worker's program while coverage is measured.

import './hide-jobs.js';
import '../../../dist/worker/main.js';
