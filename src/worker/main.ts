// The program that each worker runs. It takes tasks from the host, one at a time, until the host
// closes the channel.

import {makeExitImmediate} from '../platform/worker-loop.js';
import {tidyAfterMessage} from './memory.js';
import {Connection} from './connection.js';
import {Runner} from './runner.js';
import {closeInheritedDescriptors, ignoreInterrupts} from './system.js';

makeExitImmediate();
const connection = new Connection();
closeInheritedDescriptors();
ignoreInterrupts();

const runner = new Runner(connection);
connection.send(['ready']);
for (;;) {
    runner.handle(connection.next());
    tidyAfterMessage();
}
