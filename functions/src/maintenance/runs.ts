export { runExplain } from "./explain";
export { runPlan } from "./plan";
export { runSync } from "./sync";
export { runVerify } from "./verify";
