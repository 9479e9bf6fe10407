// Maps that wait for room under `max_queued` wait in order, so that a free place wakes one of them and not all.

import type {Backend} from '../../tasks/backend.js';

const byBackend = new WeakMap<Backend, WaitingMaps>();

export class WaitingMaps {
    readonly #backend: Backend;
    readonly #waiting = new Set<() => void>();
    /** The maps that have no task under way, and so would not hear of a `destroy()` through one. */
    readonly #idle = new Set<() => void>();

    constructor(backend: Backend) {
        this.#backend = backend;
        backend.pool.observers.add(() => this.#offer());
    }

    static of(backend: Backend): WaitingMaps {
        const maps = byBackend.get(backend) ?? new WaitingMaps(backend);
        byBackend.set(backend, maps);
        return maps;
    }

    /** Calls `wake` when the pool is destroyed, and with `needsRoom` also when it is this map's turn for a place. */
    enter(wake: () => void, needsRoom: boolean): void {
        (needsRoom ? this.#waiting : this.#idle).add(wake);
        this.#offer();
    }

    /** Call it when the map has been woken, for whatever reason, and has taken its place if it can. */
    leave(wake: () => void): void {
        this.#waiting.delete(wake);
        this.#idle.delete(wake);
        this.#offer();
    }

    #offer(): void {
        if (this.#backend.destroyError) {
            for (const set of [this.#waiting, this.#idle]) {
                set.forEach(wake => wake());
                set.clear();
            }
        } else if (this.#waiting.size > 0 && !this.#backend.isFull) {
            const [first] = this.#waiting;
            first();
        }
    }
}
