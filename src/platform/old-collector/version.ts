import System from 'system';

/**
 * Before 1.82, GJS drops every callback and signal while an incremental garbage collection is
 * paused in its sweep, and a source whose callback was dropped is removed for good. Each side has
 * its own repair, in sweep.ts.
 */
export const GC_DROPS_CALLBACKS = System.version < 18200;
