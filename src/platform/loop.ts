import GLib from 'gi://GLib';

import {GC_DROPS_CALLBACKS} from './old-collector/version.js';
import {finishSweep} from './old-collector/host.js';

/** How long a watch that gives way stays behind the host's drawing, at most. */
const GIVE_WAY_MS = 4;

/** How far down a chain of the user's promise handlers the check for a paused sweep follows. */
const PROMISE_DEPTH = 8;

const MAX_TIMEOUT_MS = 2 ** 32 - 1;

const watches = new Set<Watch>();
const resolved = Promise.resolve();
let hopsLeft = 0;
let foundSweep = false;
let blockingContext: WeakRef<GLib.MainContext> | undefined;

/** Called after callbacks may have been dropped, to find out what was missed. */
export const recoveries = new Set<() => void>();

/** Replaces the sources that GJS removed when it dropped their callbacks. */
function reviveWatches(): void {
    for (const watch of watches) {
        if (watch.isLost)
            watch.attach();
    }
}

export function recover(): void {
    foundSweep = false;
    reviveWatches();
    for (const recovery of [...recoveries])
        recovery();
}

/** Makes sure that a callback or signal that comes next is not dropped. */
export function guardCallbacks(): void {
    if (finishSweep()) {
        foundSweep = true;
        guardCallbacksSoon();
    }
}

/**
 * Guards again after the promise jobs that are pending, and before the main loop goes on: GJS runs
 * promise jobs even in mid-sweep, and the user's handlers may be what starts one.
 */
export function guardCallbacksSoon(): void {
    if (!GC_DROPS_CALLBACKS)
        return;

    if (hopsLeft === 0)
        resolved.then(hop);
    hopsLeft = PROMISE_DEPTH;
}

function hop(): void {
    if (--hopsLeft > 0)
        resolved.then(hop);
    else if (finishSweep() || foundSweep)
        recover();
    else
        reviveWatches();
}

/** A source that survives old GJS versions' collector, and can move to another main context. */
export class Watch {
    private readonly loop: Loop;
    private readonly create: () => GLib.Source;
    private readonly callback: () => void;
    private source: GLib.Source | null = null;
    private forced = false;
    private givingWay: Watch | null = null;

    constructor(loop: Loop, create: () => GLib.Source, callback: () => void) {
        this.loop = loop;
        this.create = create;
        this.callback = callback;
        watches.add(this);
        loop.watches.add(this);
        this.attach();
    }

    get isLost(): boolean {
        return this.source!.is_destroyed();
    }

    attach(): void {
        this.source?.destroy();
        const source = this.source = this.create();
        source.set_name('[gjs-workers]');
        source.set_priority(GLib.PRIORITY_DEFAULT);
        source.set_can_recurse(true); // The user's callback may run a main loop of its own.
        source.set_callback(() => this.dispatch());
        if (this.forced)
            source.set_ready_time(0);
        source.attach(this.loop.context);
    }

    /** While set, the callback is due whatever the source waits for. */
    force(forced: boolean): void {
        if (forced !== this.forced)
            this.source?.set_ready_time(forced ? 0 : -1);
        this.forced = forced;
    }

    /** Lets the host draw before the next dispatch. A source that is always ready would starve it. */
    giveWay(): void {
        if (!this.source || this.givingWay)
            return;
        this.source.set_priority(GLib.PRIORITY_DEFAULT_IDLE);
        this.givingWay = this.loop.after(GIVE_WAY_MS, () => this.resume());
    }

    stop(): void {
        this.givingWay?.stop();
        this.source?.destroy();
        this.source = null;
        watches.delete(this);
        this.loop.watches.delete(this);
    }

    private resume(): void {
        this.givingWay?.stop();
        this.givingWay = null;
        this.source?.set_priority(GLib.PRIORITY_DEFAULT);
    }

    private dispatch(): boolean {
        if (this.givingWay)
            this.resume();
        try {
            this.callback();
        } finally {
            guardCallbacksSoon();
            guardCallbacks();
        }
        return GLib.SOURCE_CONTINUE;
    }
}

/** The sources of one pool. They are on the default main context, except during `block`. */
export class Loop {
    readonly watches = new Set<Watch>();
    context: GLib.MainContext | null = null;

    /** `create` is called again whenever the source has to be replaced. */
    watch(create: () => GLib.Source, callback: () => void): Watch {
        return new Watch(this, create, callback);
    }

    /** Calls back once. */
    after(ms: number, callback: () => void): Watch {
        const due = GLib.get_monotonic_time() / 1000 + ms;
        const left = (): number => Math.min(Math.max(0, Math.ceil(due - GLib.get_monotonic_time() / 1000)), MAX_TIMEOUT_MS);
        const timer = new Watch(this, () => GLib.timeout_source_new(left()), () => {
            timer.stop();
            callback();
        });
        return timer;
    }

    /** Dispatches these sources, and no others, until `done`. */
    block(done: () => boolean): void {
        const outer = this.context;
        // Reused while it lasts, because only the collector can close a context's descriptor.
        const context = blockingContext?.deref() ?? new GLib.MainContext();
        blockingContext = new WeakRef(context);
        this.moveTo(context);
        try {
            while (!done()) {
                guardCallbacks();
                reviveWatches();
                context.iteration(true);
            }
        } finally {
            this.moveTo(outer);
        }
    }

    private moveTo(context: GLib.MainContext | null): void {
        this.context = context;
        for (const watch of this.watches)
            watch.attach();
    }
}
