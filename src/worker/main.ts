// The program that each worker runs. It takes tasks from the host, one at a time, until the host
// closes the channel.

import {hasMapped} from '../wire/spill.js';
import {Link} from './link.js';
import {Runner} from './runner.js';
import {collect} from './sweep.js';
import {closeInheritedDescriptors, ignoreInterrupts, makeExitImmediate} from './system.js';

const MAPPED_GARBAGE_BYTES = 32 * 1024 * 1024;

makeExitImmediate();
const link = new Link();
closeInheritedDescriptors();
ignoreInterrupts();

const runner = new Runner(link);
link.send(['ready']);
for (;;) {
    runner.handle(link.next());
    if (hasMapped(MAPPED_GARBAGE_BYTES))
        collect();
}
