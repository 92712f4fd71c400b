# Runs a long command, and shows every few seconds what it is doing. All its output is shown only if it fails.
log=$(mktemp)
"$@" >"$log" 2>&1 &
job=$!
trap 'kill $job 2>/dev/null; rm -f "$log"; exit 130' INT TERM
seconds=0
while kill -0 $job 2>/dev/null; do
  sleep 1
  seconds=$((seconds + 1))
  if [ $((seconds % 10)) = 0 ]; then
    printf '      %3d s  %.70s\n' $seconds "$(grep -v WARNING "$log" | tail -n 1 | sed 's/^ *//')"
  fi
done
wait $job
status=$?
[ $status = 0 ] || { cat "$log" >&2; echo "That step failed. Correct the error above, then run make again." >&2; }
rm -f "$log"
exit $status
