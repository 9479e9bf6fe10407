// Work functions that have the collector pause in its sweep while the library reads a message, or just after that.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {allocate} from '../../fixtures/work.js';
import {aroundEachCall} from '../../stress/stalls.js';

/** Returns a function that says whether a sweep has begun. That frees the object that nobody holds, which ends the binding. */
function watchForSweep() {
    const held = new Gio.SimpleAction(), notify = GObject.signal_lookup('notify', GObject.TYPE_OBJECT);
    held.bind_property('enabled', new Gio.SimpleAction(), 'enabled', GObject.BindingFlags.DEFAULT);
    return () => !GObject.signal_has_handler_pending(held, notify, GLib.quark_from_string('enabled'), false);
}

const isInLibrarySource = () => GLib.main_current_source()?.get_name()?.startsWith('[gjs-workers]');

/**
 * In each round a timer is due in the turn that reads an answer, and `addGarbage` is called as the library reads. This
 * goes on for so many sweeps, and counts those calls and the timers that were lost.
 */
async function countLostTimers(sweeps, host, addGarbage) {
    let isArmed = false, added = 0, lost = 0;
    aroundEachCall(moment => {
        if (isArmed && moment === 'after' && isInLibrarySource()) {
            isArmed = false;
            addGarbage();
            added++;
        }
    });
    for (let sweep = 0; sweep < sweeps; sweep++) {
        for (const hasSwept = watchForSweep(); !hasSwept();) {
            const timer = GLib.timeout_source_new(0);
            timer.set_callback(() => GLib.SOURCE_CONTINUE);
            timer.attach(null);
            isArmed = true;
            await host.answerLater();
            lost += Number(timer.is_destroyed());
            timer.destroy();
        }
    }
    return {added, lost};
}

/** The batches make the sweep pause. */
export function allocateUntilSweep() {
    for (const hasSwept = watchForSweep(); !hasSwept();)
        allocate();
}

export const sweepInCallback = (sweeps, {host}) => countLostTimers(sweeps, host, allocateUntilSweep);

/** GJS starts a collection as a callback returns, if the heap is nearly full. GObjects are slow to sweep, so that pauses. */
export const sweepAsCallbackReturns = (sweeps, {host}) => countLostTimers(sweeps, host, () => {
    for (let i = 0; i < 1000; i++)
        void new Gio.SimpleAction();
    void new ArrayBuffer(4 * 1024 * 1024);
});
