// Every source in the host is made here.

import GLib from 'gi://GLib';

import {DROPS_CALLBACKS, guard, repair, sourceRepairs} from './old-collector/host.js';

/** How long a watch that gives way stays behind the host's drawing, at most. */
const GIVE_WAY_MS = 4;

/** Old GJS finishes a paused sweep by itself within about ten seconds. */
const REPAIR_MS = 12_000;

const MAX_TIMEOUT_MS = 2 ** 32 - 1;

let blockingContext: WeakRef<GLib.MainContext> | undefined;

/** Monotonic milliseconds. */
export function now(): number {
    return GLib.get_monotonic_time() / 1000;
}

/** A source that can give way to drawing, and move to another main context. */
export class Watch {
    private readonly loop: Loop;
    private readonly create: () => GLib.Source;
    private readonly callback: () => void;
    private readonly repair = (): unknown => this.source!.is_destroyed() && this.attach();
    private source: GLib.Source | null = null;
    private forced = false;
    private givingWay: Watch | null = null;

    /** `create` is called again whenever the source has to be replaced. */
    constructor(loop: Loop, create: () => GLib.Source, callback: () => void) {
        this.loop = loop;
        this.create = create;
        this.callback = callback;
        sourceRepairs.add(this.repair);
        loop.watches.add(this);
        this.attach();
    }

    /** In a dispatch: when this turn of the main loop began. */
    get turnStart(): number {
        return this.source!.get_time() / 1000;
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
        sourceRepairs.delete(this.repair);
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
            guard();
        }
        return GLib.SOURCE_CONTINUE;
    }
}

/** The sources of one pool. They are on the default main context, except during `block`. */
export class Loop {
    readonly watches = new Set<Watch>();
    context: GLib.MainContext | null = null;
    private isBusy = false;
    private repairTimer: Watch | null = null;

    /** Calls back once. */
    after(ms: number, callback: () => void): Watch {
        const due = now() + ms;
        const left = (): number => Math.min(Math.max(0, Math.ceil(due - now())), MAX_TIMEOUT_MS);
        const timer = new Watch(this, () => GLib.timeout_source_new(left()), () => {
            timer.stop();
            callback();
        });
        return timer;
    }

    /** Says whether the pool waits for its sources. On old GJS, the app's own code can cost us one meanwhile. */
    setBusy(isBusy: boolean): void {
        this.isBusy = isBusy;
        if (!DROPS_CALLBACKS || !isBusy)
            return;

        guard();
        this.repairTimer ??= this.after(REPAIR_MS, () => {
            this.repairTimer = null;
            repair(true);
            this.setBusy(this.isBusy);
        });
    }

    /** The pool will not be busy again. */
    close(): void {
        this.repairTimer?.stop();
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
                repair();
                if (!done())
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
