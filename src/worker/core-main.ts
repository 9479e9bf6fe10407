// The program that each worker runs: the core, without any feature.

import {serve} from './serve.js';

serve([]);
