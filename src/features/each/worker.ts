import type {Heading} from '../../channel/messages.js';
import type {ReceivedPayload} from '../../channel/payload.js';
import type {WorkerFeature} from '../../worker/feature.js';
import {RunningTask} from '../../worker/running-task.js';

export const each: WorkerFeature = {
    join(inbox) {
        const {handlers, slots} = inbox;
        const calls: {heading: Heading; data: ReceivedPayload}[] = [];
        let isClosing = false;

        handlers.call = ([, heading, data]): unknown => calls.push({heading, data});
        handlers.closing = (): unknown => (isClosing = true);

        slots.calls = {
            isDue: isOwed => calls.length > 0 && (isOwed || !isClosing),
            begin(): RunningTask {
                const {heading, data} = calls.shift()!;
                inbox.dropDataBefore(0); // Whatever an earlier call was sent, it is over now.
                return new RunningTask(heading, data);
            },
        };
    },
};
