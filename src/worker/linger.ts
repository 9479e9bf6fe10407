import {now} from '../platform/clock.js';

const LINGER_MS = 0.3;
const MAX_SKIPS = 63;

/**
 * Going to sleep and waking up costs more than a small task, so a worker that expects something stays awake for a
 * moment. The returned function calls `find` until that returns true or the moment is over, and says which it was.
 * Each time that nothing comes, it stays awake half as often.
 */
export function makeLinger(find: () => boolean): () => boolean {
    let skips = 0;
    let backoff = 0;

    return () => {
        if (skips-- > 0)
            return find();

        const deadline = now() + LINGER_MS;
        let isFound;
        do
            isFound = find();
        while (!isFound && now() < deadline);
        backoff = isFound ? 0 : Math.min(backoff * 2 + 1, MAX_SKIPS);
        skips = backoff;
        return isFound;
    };
}
