import type GLib from 'gi://GLib';

import type {PayloadFiles} from '../channel/files.js';
import {after} from '../platform/worker-loop.js';

const MIN_BYTES = 4 * 1024 * 1024;
const MAX_BYTES = 256 * 1024 * 1024;
const KEEP_MS = 2000;

/**
 * Whoever lets go of a file last waits while the kernel frees its pages. So the worker holds on to
 * its latest large results for a moment, by when a host that is done with them has unmapped them.
 */
export class SentFiles {
    private readonly kept: PayloadFiles[] = [];
    private timer: GLib.Source | null = null;

    keep(files: PayloadFiles): void {
        if (files.size < MIN_BYTES)
            return files.close();

        this.kept.push(files);
        while (this.kept.reduce((sum, {size}) => sum + size, 0) > MAX_BYTES + MIN_BYTES)
            this.kept.shift()!.close();

        this.timer?.destroy();
        this.timer = after(KEEP_MS, () => this.kept.splice(0).forEach(old => old.close()));
    }
}
