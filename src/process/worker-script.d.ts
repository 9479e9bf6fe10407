/** The code in src/worker as one script. The build writes the module. */
export const WORKER_SCRIPT: string;
