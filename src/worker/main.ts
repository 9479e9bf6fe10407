// The program that each worker runs: the core, with every feature.

import {FEATURES} from '../features/worker.js';
import {serve} from './serve.js';

serve(FEATURES);
