import {describeFully} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Job} from './task.js';

export type Compare = (a: unknown, b: unknown) => number;

/**
 * The waiting jobs, in a binary heap. Whatever the comparator answers, jobs only change places, so
 * none is lost. The comparator must not change the queue.
 */
export class JobQueue {
    private heap: Job[] = [];
    private compare: Compare | null = null;
    private compareHasThrown = false;
    /** Built by the first `find`, so that other users do not pay for it. */
    private byItem: Map<unknown, Set<Job>> | null = null;

    get size(): number {
        return this.heap.length;
    }

    get first(): Job | undefined {
        return this.heap[0];
    }

    add(job: Job): void {
        this.place(job, this.heap.length);
        this.rise(job);
        this.index(job);
    }

    /** Does nothing if the job is not in the queue. */
    remove(job: Job): void {
        if (job.position < 0)
            return;

        const last = this.heap.pop()!;
        if (last !== job) {
            this.place(last, job.position);
            this.rise(last);
            this.sink(last);
        }
        job.position = -1;

        const alike = this.byItem?.get(job.item);
        if (alike?.delete(job) && alike.size === 0)
            this.byItem!.delete(job.item);
    }

    /** Empties the queue, and returns its jobs in no particular order. */
    clear(): Job[] {
        const jobs = this.heap;
        this.heap = [];
        this.byItem = null;
        for (const job of jobs)
            job.position = -1;
        return jobs;
    }

    /** The job that has waited longest with this item. */
    find(item: unknown): Job | undefined {
        if (!this.byItem) {
            this.byItem = new Map();
            for (const job of [...this.heap].sort((a, b) => a.serial - b.serial))
                this.index(job);
        }
        return this.byItem.get(item)?.values().next().value;
    }

    promote(job: Job, promotion: number): void {
        job.promotion = promotion;
        if (job.position >= 0)
            this.rise(job);
    }

    sortBy(compare: Compare | null): void {
        this.compare = compare;
        this.compareHasThrown = false;
        for (let i = (this.heap.length >> 1) - 1; i >= 0; i--)
            this.sink(this.heap[i]);
    }

    /** Whether `a` starts before `b`. */
    precedes(a: Job, b: Job): boolean {
        if (a.promotion !== b.promotion)
            return a.promotion > b.promotion;
        if (a.priority !== b.priority)
            return a.priority < b.priority;
        return ((this.compare && this.ask(this.compare, a, b)) || a.serial - b.serial) < 0;
    }

    private ask(compare: Compare, a: Job, b: Job): number {
        try {
            return Number(compare(a.item, b.item));
        } catch (error) {
            if (!this.compareHasThrown)
                warn(`The sort function threw, which counts as a tie: ${describeFully(error)}`);
            this.compareHasThrown = true;
            return 0;
        }
    }

    private index(job: Job): void {
        this.byItem?.set(job.item, (this.byItem.get(job.item) ?? new Set()).add(job));
    }

    private place(job: Job, position: number): void {
        this.heap[position] = job;
        job.position = position;
    }

    private swap(a: Job, b: Job): void {
        const {position} = a;
        this.place(a, b.position);
        this.place(b, position);
    }

    private rise(job: Job): void {
        while (job.position > 0) {
            const parent = this.heap[(job.position - 1) >> 1];
            if (!this.precedes(job, parent))
                return;
            this.swap(job, parent);
        }
    }

    private sink(job: Job): void {
        const {heap} = this;
        for (let left; (left = job.position * 2 + 1) < heap.length;) {
            const child = left + 1 < heap.length && this.precedes(heap[left + 1], heap[left]) ? heap[left + 1] : heap[left];
            if (!this.precedes(child, job))
                return;
            this.swap(job, child);
        }
    }
}
