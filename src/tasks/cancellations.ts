import type Gio from 'gi://Gio';

import {onCancelled} from '../platform/signals.js';

/**
 * Watches cancellables on behalf of members, such as tasks. A cancellable has one handler, however many members share
 * it, and only while it has any. A member that has no cancellable is ignored.
 */
export class Cancellations<Member> {
    readonly #watched = new Map<Gio.Cancellable | null, {disconnect(): void; members: Set<Member>}>();
    readonly #callback: (members: Member[]) => void;

    /** The callback gets the members of a cancellable that has been cancelled. They are no longer watched then. */
    constructor(callback: (members: Member[]) => void) {
        this.#callback = callback;
    }

    add(cancellable: Gio.Cancellable | null, member: Member): void {
        if (!cancellable)
            return;
        let watch = this.#watched.get(cancellable);
        if (!watch) {
            const members = new Set<Member>();
            const disconnect = onCancelled(cancellable, () => {
                this.#forget(cancellable);
                this.#callback([...members]);
            });
            this.#watched.set(cancellable, watch = {disconnect, members});
        }
        watch.members.add(member);
    }

    delete(cancellable: Gio.Cancellable | null, member: Member): void {
        const members = cancellable && this.#watched.get(cancellable)?.members;
        if (members?.delete(member) && members.size === 0)
            this.#forget(cancellable);
    }

    #forget(cancellable: Gio.Cancellable | null): void {
        this.#watched.get(cancellable)?.disconnect();
        this.#watched.delete(cancellable);
    }
}
