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
        if (!this.#watched.has(cancellable)) {
            const disconnect = onCancelled(cancellable, () => this.#callback(this.#forget(cancellable)));
            this.#watched.set(cancellable, {disconnect, members: new Set()});
        }
        this.#watched.get(cancellable)!.members.add(member);
    }

    delete(cancellable: Gio.Cancellable | null, member: Member): void {
        const members = this.#watched.get(cancellable)?.members;
        if (members?.delete(member) && members.size === 0)
            this.#forget(cancellable!);
    }

    #forget(cancellable: Gio.Cancellable): Member[] {
        const {disconnect, members} = this.#watched.get(cancellable)!;
        disconnect();
        this.#watched.delete(cancellable);
        return [...members];
    }
}
