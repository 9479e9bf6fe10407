// A stand-in for RealtimeKit, on a bus of its own. It records calls, and changes no priority.

import Gio from 'gi://Gio';

import {startBus} from '../../../fixtures/bus.js';
import {pretend} from '../../../fixtures/pretend.js';

const NAME = 'org.freedesktop.RealtimeKit1';

/** Made once: GLib caches methods by its address, and a later one at the same address would meet a stale cache. */
const INTERFACE = Gio.DBusInterfaceInfo.new_for_xml(`<node><interface name="${NAME}"><method name="MakeThreadHighPriorityWithPID">
    <arg type="t" direction="in"/><arg type="t" direction="in"/><arg type="i" direction="in"/>
</method></interface></node>`);

export class RealtimeKit {
    /** Each has `args`, and the `invocation` with which a spec answers it. */
    calls = [];

    /** The process gets a fresh ration of requests, as if it had just started. */
    constructor() {
        delete globalThis[Symbol.for('gjs-workers.realtime-kit-times')];
        this.daemon = startBus();
        this.endPretence = pretend();
        this.bus = this.daemon.connect();
        this.object = Gio.DBusExportedObject.wrapJSObject(INTERFACE, {
            MakeThreadHighPriorityWithPIDAsync: (args, invocation) => this.calls.push({args, invocation}),
        });
        this.object.export(this.daemon.connect(NAME), '/org/freedesktop/RealtimeKit1');
    }

    /** The arguments of every call that was made before now. A call of our own comes in behind them. */
    async heard() {
        await new Promise(resolve => this.bus.call(NAME, '/org/freedesktop/RealtimeKit1', 'org.freedesktop.DBus.Introspectable', 'Introspect',
            null, null, 0, -1, null, resolve));
        return this.calls.map(({args}) => args);
    }

    close() {
        this.endPretence();
        this.object.unexport();
        this.daemon.stop();
    }
}
