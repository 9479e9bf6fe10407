import type Gio from 'gi://Gio';
import GObject from 'gi://GObject';

import {recoveries} from '../platform/loop.js';
import {GC_DROPS_CALLBACKS} from '../platform/old-collector/version.js';

/** Watches cancellables with one handler each, however many members share one, and only while it has members. */
export class Cancellations<Member> {
    private readonly watched = new Map<Gio.Cancellable, {handler: number; members: Set<Member>}>();
    private readonly onCancelled: (members: Member[]) => void;

    constructor(onCancelled: (members: Member[]) => void) {
        this.onCancelled = onCancelled;
    }

    add(cancellable: Gio.Cancellable, member: Member): void {
        let entry = this.watched.get(cancellable);
        if (!entry) {
            // Gio.Cancellable's own connect() is not the signal one, and its disconnect() can deadlock.
            const handler = GObject.signal_connect(cancellable, 'cancelled', () => this.fire(cancellable));
            entry = {handler, members: new Set()};
            this.watched.set(cancellable, entry);
            if (GC_DROPS_CALLBACKS)
                recoveries.add(this.findMissed);
        }
        entry.members.add(member);
    }

    delete(cancellable: Gio.Cancellable, member: Member): void {
        const members = this.watched.get(cancellable)?.members;
        if (members?.delete(member) && members.size === 0)
            this.forget(cancellable);
    }

    private readonly findMissed = (): void => {
        for (const cancellable of this.watched.keys()) {
            if (cancellable.is_cancelled())
                this.fire(cancellable);
        }
    };

    private fire(cancellable: Gio.Cancellable): void {
        const {members} = this.watched.get(cancellable)!;
        this.forget(cancellable);
        this.onCancelled([...members]);
    }

    private forget(cancellable: Gio.Cancellable): void {
        GObject.signal_handler_disconnect(cancellable, this.watched.get(cancellable)!.handler);
        this.watched.delete(cancellable);
        if (this.watched.size === 0)
            recoveries.delete(this.findMissed);
    }
}
