import type Gio from 'gi://Gio';

import {onCancelled} from '../platform/signals.js';

/** Watches cancellables with one handler each, however many members share one, and only while it has members. */
export class Cancellations<Member> {
    readonly #watched = new Map<Gio.Cancellable, {disconnect(): void; members: Set<Member>}>();
    readonly #callback: (members: Member[]) => void;

    constructor(callback: (members: Member[]) => void) {
        this.#callback = callback;
    }

    add(cancellable: Gio.Cancellable, member: Member): void {
        if (!this.#watched.has(cancellable)) {
            const disconnect = onCancelled(cancellable, () => this.#callback(this.#forget(cancellable)));
            this.#watched.set(cancellable, {disconnect, members: new Set()});
        }
        this.#watched.get(cancellable)!.members.add(member);
    }

    delete(cancellable: Gio.Cancellable, member: Member): void {
        const members = this.#watched.get(cancellable)?.members;
        if (members?.delete(member) && members.size === 0)
            this.#forget(cancellable);
    }

    #forget(cancellable: Gio.Cancellable): Member[] {
        const {disconnect, members} = this.#watched.get(cancellable)!;
        disconnect();
        this.#watched.delete(cancellable);
        return [...members];
    }
}
