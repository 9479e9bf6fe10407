// `set_sort_function` and `move_to_front`.

import {describeFully} from '../../common/errors.js';
import {warn} from '../../common/log.js';
import {TaskHeap} from '../../scheduling/task-heap.js';
import type {Task} from '../../process/task.js';

export type Compare = (a: unknown, b: unknown) => number;

/** A task that has been moved to the front has a promotion. The latest move has the highest. */
type MovableTask = Task & {promotion?: number};

/** A heap of waiting tasks whose order the user can change. Change it only inside `Backend.reorder`. */
export class SortedHeap extends TaskHeap {
    #compare: Compare | null = null;
    #compareHasThrown = false;
    #promotions = 0;
    /** The tasks for each item. It is built by the first move, so that other pools do not pay for it. */
    #byItem: Map<unknown, Set<Task>> | null = null;

    sortBy(compare: Compare | null): void {
        this.#compare = compare;
        this.#compareHasThrown = false;
        for (let i = (this.size >> 1) - 1; i >= 0; i--)
            this.sink(this.tasks[i]);
    }

    /** Returns the task with this item that has been in the heap for longest. */
    find(item: unknown): Task | undefined {
        if (!this.#byItem) {
            this.#byItem = new Map();
            for (const task of [...this.tasks].sort((a, b) => a.serial - b.serial))
                this.#index(task);
        }
        return this.#byItem.get(item)?.values().next().value;
    }

    /** Says whether the item was there. */
    moveToFront(item: unknown): boolean {
        const task: MovableTask | undefined = this.find(item);
        if (task) {
            task.promotion = ++this.#promotions;
            this.rise(task);
        }
        return task !== undefined;
    }

    override add(task: Task): void {
        super.add(task);
        this.#index(task);
    }

    override remove(task: Task): void {
        super.remove(task);
        const alike = this.#byItem?.get(task.item);
        if (alike?.delete(task) && alike.size === 0)
            this.#byItem?.delete(task.item);
    }

    override clear(): Task[] {
        this.#byItem = null;
        return super.clear();
    }

    override precedes(a: MovableTask, b: MovableTask): boolean {
        if (a.promotion !== b.promotion)
            return (a.promotion ?? 0) > (b.promotion ?? 0);
        const order = this.#compare && a.priority === b.priority && this.#ask(this.#compare, a, b);
        return order ? order < 0 : super.precedes(a, b);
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
}
