import {now} from '../platform/loop.js';
import type {Loop, Watch} from '../platform/loop.js';
import {residentBytes} from '../platform/proc.js';

const SAMPLE_MS = 100;
const MAX_OVER_MS = 500;

/** Calls back when one task has kept its worker above `max_memory` for too long. It has no timer while the worker is idle. */
export class MemoryWatch {
    private readonly loop: Loop;
    private readonly pid: string;
    private readonly limit: number;
    private readonly callback: () => void;
    private timer: Watch | null = null;
    private isRunning = false;
    private overSince = Infinity;

    constructor(loop: Loop, pid: string, limit: number, callback: () => void) {
        this.loop = loop;
        this.pid = pid;
        this.limit = limit;
        this.callback = callback;
    }

    /** A task has started, or has ended. */
    setRunning(isRunning: boolean): void {
        this.isRunning = isRunning;
        this.overSince = Infinity;
        if (isRunning)
            this.timer ??= this.loop.after(SAMPLE_MS, () => this.sample());
    }

    stop(): void {
        this.timer?.stop();
    }

    private sample(): void {
        this.timer = this.isRunning ? this.loop.after(SAMPLE_MS, () => this.sample()) : null;
        this.overSince = this.isRunning && residentBytes(this.pid) > this.limit ? Math.min(this.overSince, now()) : Infinity;
        if (now() - this.overSince >= MAX_OVER_MS)
            this.callback();
    }
}
