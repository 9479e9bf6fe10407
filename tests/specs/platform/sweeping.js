// A work function that has the collector pause in its sweep while the library reads a message.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {allocate} from '../../fixtures/work.js';
import {aroundEachCall} from '../../stress/stalls.js';

/** A sweep first frees the object that nobody holds, which ends the binding. The batches then make it pause. */
function allocateUntilSweep() {
    const held = new Gio.SimpleAction(), notify = GObject.signal_lookup('notify', GObject.TYPE_OBJECT);
    held.bind_property('enabled', new Gio.SimpleAction(), 'enabled', GObject.BindingFlags.DEFAULT);
    while (GObject.signal_has_handler_pending(held, notify, GLib.quark_from_string('enabled'), false))
        allocate();
}

const isInLibrarySource = () => GLib.main_current_source()?.get_name()?.startsWith('[gjs-workers]');

/** In each round a timer is due in the turn that reads an answer. Counts the sweeps, and the timers that were lost. */
export async function tickThroughSweeps(rounds, {host}) {
    let isArmed = false, sweeps = 0, lost = 0;
    aroundEachCall(moment => {
        if (isArmed && moment === 'after' && isInLibrarySource()) {
            isArmed = false;
            allocateUntilSweep();
            sweeps++;
        }
    });
    for (let round = 0; round < rounds; round++) {
        const timer = GLib.timeout_source_new(0);
        timer.set_callback(() => GLib.SOURCE_CONTINUE);
        timer.attach(null);
        isArmed = true;
        await host.answerLater();
        lost += Number(timer.is_destroyed());
        timer.destroy();
    }
    return {sweeps, lost};
}
