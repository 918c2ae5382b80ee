web: fairlot web --host ${FAIRLOT_HOST:-0.0.0.0} --port ${PORT:-8000}
worker: fairlot worker
delivery: fairlot delivery
clock: fairlot clock
