import checksums from './ours/checksums.js';
import hostCalls from './ours/host-calls.js';
import memory from './ours/memory.js';
import order from './ours/order.js';
import peaks from './ours/peaks.js';
import pools from './ours/pools.js';
import readers from './ours/readers.js';
import stalls from './ours/stalls.js';
import streams from './ours/streams.js';
import tasks from './ours/tasks.js';
import timeouts from './ours/timeouts.js';
import {main} from './tools.js';

main({...tasks, ...pools, ...checksums, ...stalls, ...streams, ...readers, ...memory, ...peaks, ...timeouts, ...order, ...hostCalls});
