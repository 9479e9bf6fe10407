import type Gio from 'gi://Gio';

/** Options of `run_on_each`. */
export interface EachOptions {
    /** Cancelling rejects at once, but the workers still run the function, so that none differs from the rest. */
    cancellable?: Gio.Cancellable | null;
    /** The milliseconds that the function may take in each worker. Then that worker is killed and replaced. */
    timeout?: number;
}
