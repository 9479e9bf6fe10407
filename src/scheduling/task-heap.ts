import type {Task} from '../process/task.js';

/** Sorts tasks by priority, and then in the order of their arrival. */
export function byPriority(a: Task, b: Task): number {
    return a.priority - b.priority || a.serial - b.serial;
}

/** Waiting tasks, in a binary heap. Whatever `precedes` answers, tasks only change places, so none is lost. */
export class TaskHeap {
    protected readonly tasks: Task[] = [];

    get size(): number {
        return this.tasks.length;
    }

    /** The task that starts next. */
    get first(): Task | undefined {
        return this.tasks[0];
    }

    some(test: (task: Task) => boolean): boolean {
        return this.tasks.some(test);
    }

    add(task: Task): void {
        this.#place(task, this.size);
        this.rise(task);
    }

    /** Does nothing if the task is not in the heap. */
    remove(task: Task): void {
        const last = task.position >= 0 && this.tasks.pop();
        if (!last)
            return;

        if (last !== task) {
            this.#place(last, task.position);
            this.rise(last);
            this.sink(last);
        }
        task.position = -1;
    }

    /** Empties the heap, and returns its tasks in no particular order. */
    clear(): Task[] {
        for (const task of this.tasks)
            task.position = -1;
        return this.tasks.splice(0);
    }

    /** Whether `a` starts before `b`. */
    precedes(a: Task, b: Task): boolean {
        return byPriority(a, b) < 0;
    }

    protected rise(task: Task): void {
        while (task.position > 0) {
            const parent = this.tasks[(task.position - 1) >> 1];
            if (!this.precedes(task, parent))
                return;
            this.#swap(task, parent);
        }
    }

    protected sink(task: Task): void {
        const {tasks} = this;
        for (let left; (left = task.position * 2 + 1) < tasks.length;) {
            const isRight = left + 1 < tasks.length && this.precedes(tasks[left + 1], tasks[left]);
            const child = tasks[isRight ? left + 1 : left];
            if (!this.precedes(child, task))
                return;
            this.#swap(task, child);
        }
    }

    #place(task: Task, position: number): void {
        this.tasks[position] = task;
        task.position = position;
    }

    #swap(a: Task, b: Task): void {
        const {position} = a;
        this.#place(a, b.position);
        this.#place(b, position);
    }
}
