import {describeFully} from '../common/errors.js';
import {warn} from '../common/log.js';
import type {Task} from './task.js';

export type Compare = (a: unknown, b: unknown) => number;

/**
 * The waiting tasks, in a binary heap. Whatever the comparator answers, tasks only change places, so
 * none is lost. The comparator must not change the queue.
 */
export class TaskHeap {
    #heap: Task[] = [];
    #compare: Compare | null = null;
    #compareHasThrown = false;
    /** Built by the first `find`, so that other users do not pay for it. */
    #byItem: Map<unknown, Set<Task>> | null = null;

    get size(): number {
        return this.#heap.length;
    }

    get first(): Task | undefined {
        return this.#heap[0];
    }

    add(task: Task): void {
        this.#place(task, this.#heap.length);
        this.#rise(task);
        this.#index(task);
    }

    /** Does nothing if the task is not in the queue. */
    remove(task: Task): void {
        if (task.position < 0)
            return;

        const last = this.#heap.pop()!;
        if (last !== task) {
            this.#place(last, task.position);
            this.#rise(last);
            this.#sink(last);
        }
        task.position = -1;

        const alike = this.#byItem?.get(task.item);
        if (alike?.delete(task) && alike.size === 0)
            this.#byItem!.delete(task.item);
    }

    /** Empties the queue, and returns its tasks in no particular order. */
    clear(): Task[] {
        const tasks = this.#heap;
        this.#heap = [];
        this.#byItem = null;
        for (const task of tasks)
            task.position = -1;
        return tasks;
    }

    /** The task that has waited longest with this item. */
    find(item: unknown): Task | undefined {
        if (!this.#byItem) {
            this.#byItem = new Map();
            for (const task of [...this.#heap].sort((a, b) => a.serial - b.serial))
                this.#index(task);
        }
        return this.#byItem.get(item)?.values().next().value;
    }

    promote(task: Task, promotion: number): void {
        task.promotion = promotion;
        if (task.position >= 0)
            this.#rise(task);
    }

    sortBy(compare: Compare | null): void {
        this.#compare = compare;
        this.#compareHasThrown = false;
        for (let i = (this.#heap.length >> 1) - 1; i >= 0; i--)
            this.#sink(this.#heap[i]);
    }

    /** Whether `a` starts before `b`. */
    precedes(a: Task, b: Task): boolean {
        if (a.promotion !== b.promotion)
            return a.promotion > b.promotion;
        if (a.priority !== b.priority)
            return a.priority < b.priority;
        return ((this.#compare && this.#ask(this.#compare, a, b)) || a.serial - b.serial) < 0;
    }

    #ask(compare: Compare, a: Task, b: Task): number {
        try {
            return Number(compare(a.item, b.item));
        } catch (error) {
            if (!this.#compareHasThrown)
                warn(`The sort function threw, which counts as a tie: ${describeFully(error)}`);
            this.#compareHasThrown = true;
            return 0;
        }
    }

    #index(task: Task): void {
        this.#byItem?.set(task.item, (this.#byItem.get(task.item) ?? new Set()).add(task));
    }

    #place(task: Task, position: number): void {
        this.#heap[position] = task;
        task.position = position;
    }

    #swap(a: Task, b: Task): void {
        const {position} = a;
        this.#place(a, b.position);
        this.#place(b, position);
    }

    #rise(task: Task): void {
        while (task.position > 0) {
            const parent = this.#heap[(task.position - 1) >> 1];
            if (!this.precedes(task, parent))
                return;
            this.#swap(task, parent);
        }
    }

    #sink(task: Task): void {
        const heap = this.#heap;
        for (let left; (left = task.position * 2 + 1) < heap.length;) {
            const isRight = left + 1 < heap.length && this.precedes(heap[left + 1], heap[left]);
            const child = heap[isRight ? left + 1 : left];
            if (!this.precedes(child, task))
                return;
            this.#swap(task, child);
        }
    }
}
