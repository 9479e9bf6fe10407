/** What `get_stats` returns. Calls of `run_on_each` are not tasks here. */
export interface Stats {
    /** The workers that the pool holds now: starting, busy or idle. */
    workers: number;
    /** The tasks that are running now. */
    running: number;
    /** The tasks that are waiting now, as `unprocessed()` counts them. */
    waiting: number;
    /** The accepted tasks that have completed with a result. */
    succeeded: number;
    /** The accepted tasks that have completed with an error, cancelled ones too. */
    failed: number;
    /** The workers that the pool has had, replacements and reused ones included. */
    workers_started: number;
    /** Milliseconds from queueing to start, as the host saw them, summed over the tasks that have run. */
    wait_ms: number;
    /** Milliseconds from start to end, as the host saw them, summed over the tasks that have run. */
    run_ms: number;
}
