// The program that each worker runs. It takes tasks from the host, one at a time, until the host
// closes the channel.

import {tidyAfterMessage} from './memory.js';
import {Link} from './connection.js';
import {Runner} from './runner.js';
import {closeInheritedDescriptors, ignoreInterrupts, makeExitImmediate} from './system.js';

makeExitImmediate();
const link = new Link();
closeInheritedDescriptors();
ignoreInterrupts();

const runner = new Runner(link);
link.send(['ready']);
for (;;) {
    runner.handle(link.next());
    tidyAfterMessage();
}
