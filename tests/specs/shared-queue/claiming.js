// A work function that holds its worker up just after a claim.

import GLib from 'gi://GLib';

import {aroundEachCall} from '../../stress/stalls.js';
import {step} from '../../fixtures/work.js';

/** Once the file `GATE.armed` exists, this worker waits at the gate after the next thing that it sends. */
export function waitAfterNextSend(gate) {
    let hasWaited = false;
    aroundEachCall((moment, name) => {
        if (hasWaited || moment !== 'after' || !name.startsWith('send') || !GLib.file_test(`${gate}.armed`, GLib.FileTest.EXISTS))
            return;
        hasWaited = true;
        step({gate});
    });
}
